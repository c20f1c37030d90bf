# Which Python runs the core.

session <- new.env()
environment_name <- "r-pydcd"
loading_the_core <- c("-I", "-c", "import pydcd.r.rdcd")

core <- function() {
  if (is.null(session$core)) {
    found <- tryCatch(with_own_python(reticulate::import("pydcd.r.rdcd")), error = function(e) {
      refuse_python(paste0("cannot load it (", strsplit(conditionMessage(e), "\n")[[1]][1], ")"))
    })
    version <- reticulate::import("pydcd")$`__version__`
    own <- format(utils::packageVersion("rdcd"))
    if (package_version(version) < own) { # a newer core refuses this package itself
      refuse_python(paste0("has version ", version, ", and ", own, " is needed"))
    }
    serve <- found$serve
    session$core <- function(task, request, functions) serve(task, request, functions, own)
  }
  session$core
}

# Whether examples and tests can run. Asking reticulate could make it download a Python.
has_core <- function() {
  chosen <- Sys.getenv("RETICULATE_PYTHON")
  if (!nzchar(chosen) && reticulate::virtualenv_exists(environment_name)) {
    chosen <- reticulate::virtualenv_python(environment_name)
  }
  python <- if (nzchar(chosen)) chosen else Sys.which("python3")
  succeeds(python, loading_the_core, stdout = FALSE, stderr = FALSE)
}

refuse_python <- function(problem) {
  tried <- if (reticulate::py_available()) reticulate::py_config()$python else chosen_python()
  has_own <- reticulate::virtualenv_exists(environment_name) &&
    succeeds(reticulate::virtualenv_python(environment_name), loading_the_core, stderr = FALSE)
  is_own <- basename(dirname(dirname(tried))) == environment_name
  install <- "run install_pydcd(\"<path or git URL of the pydcd project>\")"
  remedy <- if (is_own || !nzchar(tried)) {
    paste0(install, ", and restart R.")
  } else {
    paste0(
      "install the pydcd project into that Python by its path or git URL. Or ",
      if (!has_own) paste0(install, ", and "), "restart R and call rdcd before another Python is ",
      "chosen (by RETICULATE_PYTHON, use_python() or another package): it then uses ",
      environment_name, "."
    )
  }
  name <- if (nzchar(tried)) paste("the Python at", tried) else "reticulate"
  cause <- paste("rdcd needs its core, pydcd, but", name, problem)
  fail(paste0(cause, ".\nTo mend this, ", remedy), "dcd_setup_error")
}

chosen_python <- function() {
  Sys.getenv("RETICULATE_PYTHON", Sys.getenv("RETICULATE_PYTHON_ENV"))
}

# A Python that the user chose outranks all of this. What is hidden is what reticulate would find
# lying about: an activated environment, a project's, or a .venv in the working folder.
with_own_python <- function(code) {
  if (reticulate::py_available()) {
    return(code)
  }
  has_own <- reticulate::virtualenv_exists(environment_name)
  project <- if (file.exists("pyproject.toml")) readLines("pyproject.toml", warn = FALSE)
  # reticulate takes any [tool] table for Poetry's.
  if (has_own || (length(project) && !any(startsWith(project, "[tool.poetry")))) {
    nowhere <- tempfile()
    settings <- options(reticulate.poetry.project = nowhere, reticulate.pipenv.pipfile = nowhere)
    on.exit(options(settings), add = TRUE)
  }
  if (has_own && !nzchar(chosen_python())) {
    reticulate::use_virtualenv(environment_name, required = FALSE)
    hidden <- Sys.getenv(c("VIRTUAL_ENV", "RETICULATE_PYTHON_FALLBACK"), NA)
    hidden <- hidden[!is.na(hidden)]
    Sys.unsetenv(names(hidden))
    on.exit(if (length(hidden)) do.call(Sys.setenv, as.list(hidden)), add = TRUE)
    folder <- setwd(tempdir())
    on.exit(setwd(folder), add = TRUE)
  }
  with_own_libpython(code)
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
