environment_name <- "r-pydcd"

#' Set up the Python core
#'
#' Installs pydcd into a virtual environment named `r-pydcd`, where rdcd finds it from then on.
#' Run it again to upgrade. The package called pydcd on PyPI is unrelated, so a bare name is
#' refused.
#'
#' @param source The project's folder, a wheel file, or the project's git URL.
#' @param python Python 3.11 or later, for creating the environment.
#' @return The path of the environment's Python, invisibly.
#' @examples
#' \dontrun{
#' install_pydcd("~/projects/pydcd")
#' }
#' @export
install_pydcd <- function(source, python = Sys.which("python3")) {
  requirement <- as_requirement(source)
  if (!reticulate::virtualenv_exists(environment_name)) {
    if (!nzchar(python)) python <- Sys.which("python")
    run(
      python, c("-c", "import sys; sys.exit(sys.version_info < (3, 11))"),
      "python: this is not Python 3.11 or later. Install one, and give its path."
    )
    folder <- path.expand(file.path(reticulate::virtualenv_root(), environment_name))
    run(
      python, c("-m", "venv", folder),
      "The environment was not created. On Debian, run: apt-get install python3-venv"
    )
  }
  installed <- reticulate::virtualenv_python(environment_name)
  advice <- "source: pip could not install it, as it explains above. Check the path or URL."
  pip <- c("-m", "pip", "install", "--quiet", "--disable-pip-version-check")
  run(installed, c(pip, "--upgrade", requirement), advice)
  run(installed, c("-I", "-c", "import pydcd.r.rdcd"), "source: this is not the pydcd project.")
  message("pydcd is installed.", if (reticulate::py_available()) " Restart R to use it.")
  invisible(installed)
}

as_requirement <- function(source) {
  refusal <- "source: this is neither an existing path nor a git URL. Give the pydcd project's."
  if (!is.character(source) || length(source) != 1) fail(refusal)
  if (file.exists(source)) {
    return(normalizePath(source))
  }
  url <- sub("^(git@[^:/]+):", "ssh://\\1/", source)
  if (!grepl("^(git\\+)?(https?|ssh|file|git)://", url)) fail(refusal)
  if (startsWith(url, "git+") || endsWith(url, ".whl")) url else paste0("git+", url)
}

run <- function(program, arguments, advice) {
  succeeded <- nzchar(program) &&
    with_own_libpython(suppressWarnings(system2(program, shQuote(arguments)))) == 0
  if (!succeeded) fail(advice, "dcd_setup_error")
}

# R puts the system's library folder first, so a Python from pyenv or conda would load the system's
# libpython and lose modules such as ssl. The folder is still searched last without being listed.
with_own_libpython <- function(code) {
  path <- Sys.getenv("LD_LIBRARY_PATH")
  if (nzchar(path)) {
    folders <- strsplit(path, ":", fixed = TRUE)[[1]]
    system <- grepl("^(/usr)?/lib(64|/[^/]+-linux-[^/]+)?/?$", folders)
    on.exit(Sys.setenv(LD_LIBRARY_PATH = path))
    Sys.setenv(LD_LIBRARY_PATH = paste(folders[!system], collapse = ":"))
  }
  code
}
