#' Set up the Python core
#'
#' Installs pydcd into a virtual environment named `r-pydcd`, where rdcd finds it from then on.
#' It adds matplotlib, which draws the plots of [dcd_write_report()].
#' Run it again to upgrade. The package called pydcd on PyPI is unrelated, so a bare name is
#' refused.
#'
#' @param source The project's folder, a wheel file, or the project's git URL.
#' @param python Python 3.11 or later, for creating the environment. By default it is searched for.
#' @return The path of the environment's Python, invisibly.
#' @examples
#' \dontrun{
#' install_pydcd("~/projects/pydcd")
#' }
#' @export
install_pydcd <- function(source, python = NULL) {
  requirement <- as_requirement(source)
  if (!reticulate::virtualenv_exists(environment_name)) {
    python <- usable_python(python)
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
  # pip keeps what it has when the version number is the same.
  run(installed, c(pip, "--force-reinstall", "--no-deps", requirement), advice)
  run(installed, loading_the_core, "source: this is not the pydcd project.")
  if (!succeeds(installed, c(pip, "matplotlib>=3.10"))) {
    caution("matplotlib did not install, so reports will have no plots. All else works.")
  }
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

# Each is tried, because on Windows python3 is often a stub that only points to the Store.
usable_python <- function(python) {
  usual <- c(if (.Platform$OS.type == "windows") c("py", "python"), "python3", "python")
  check <- c("-c", "import sys; sys.exit(sys.version_info < (3, 11))")
  for (candidate in if (is.null(python) || !nzchar(python)) Sys.which(usual) else python) {
    if (succeeds(candidate, check, stdout = FALSE, stderr = FALSE)) {
      return(candidate)
    }
  }
  fail("python: found no Python 3.11 or later. Install one, and give its path.", "dcd_setup_error")
}

succeeds <- function(program, arguments, ...) {
  nzchar(program) &&
    with_own_libpython(suppressWarnings(system2(program, shQuote(arguments), ...))) == 0
}

run <- function(program, arguments, advice) {
  if (!succeeds(program, arguments)) fail(advice, "dcd_setup_error")
}
