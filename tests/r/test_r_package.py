"""The R package: its own checks, and its agreement with Python."""

import os
import shutil

from conftest import ROOT, need_r, run

import pydcd


def test_r_cmd_check_with_testthat(tmp_path):
    need_r("reticulate", "testthat", "lhs")
    run("R", "CMD", "build", ROOT / "r-bridge", cwd=tmp_path)
    (archive,) = tmp_path.glob("rdcd_*.tar.gz")
    # An empty local repository keeps the check of dependencies off the network.
    (tmp_path / "src/contrib").mkdir(parents=True)
    (tmp_path / "src/contrib/PACKAGES").touch()
    (tmp_path / "profile").write_text(f'options(repos = c(CRAN = "{tmp_path.as_uri()}"))\n')
    offline = {**os.environ, "R_PROFILE_USER": str(tmp_path / "profile")}
    log = run("R", "CMD", "check", "--no-manual", archive, cwd=tmp_path, env=offline)
    assert "WARNING" not in log, log
    assert "FAIL 0 | WARN 0 | SKIP 0" in (tmp_path / "rdcd.Rcheck/tests/testthat.Rout").read_text()


def test_lintr(with_rdcd):
    need_r("lintr")
    code = """
    options(lintr.linter_file = normalizePath("r-bridge/.lintr"))
    found <- c(lintr::lint_package("r-bridge"), lintr::lint_dir("vignettes", pattern = "Rmd$"))
    for (lint in found) cat(lint$filename, lint$line_number, lint$message, fill = TRUE)
    """
    assert run("Rscript", "-e", code, cwd=ROOT, env=with_rdcd).strip() == ""


def test_help_pages_are_current(tmp_path):
    need_r("roxygen2", "reticulate")
    shutil.copytree(ROOT / "r-bridge", copy := tmp_path / "r-bridge")
    run("Rscript", "-e", "roxygen2::roxygenise()", cwd=copy)
    for path in [copy / "NAMESPACE", *copy.glob("man/*")]:
        assert path.read_text() == (ROOT / path.relative_to(tmp_path)).read_text()


def test_r_and_python_give_the_same_design(with_rdcd, tmp_path):
    code = """
    factors <- list(a = c("u", "v", "w"), b = c(10, 20), c = 4)
    scales <- list(s = c(1, 5), t = rdcd::log_range(1, 9))
    design <- rdcd::dcd(factors, scales, 48, jitter = TRUE, seed = 5)
    saveRDS(design, "design.rds")
    """
    run("Rscript", "-e", code, cwd=tmp_path, env=with_rdcd)
    factors = {"a": ["u", "v", "w"], "b": [10, 20], "c": 4}
    expected = pydcd.design(
        factors, {"s": (1, 5), "t": pydcd.LogRange(1, 9)}, 48, jitter=True, seed=5
    )
    assert pydcd.load(tmp_path / "design.rds") == expected


def test_an_interrupt_gives_the_best_design_and_r_keeps_its_own(with_rdcd):
    code = """
    warm <- rdcd::dcd(c(2, 2), 2, 8)
    interrupt_soon <- function() system(paste("sleep 3 && kill -INT", Sys.getpid()), wait = FALSE)
    interrupt_soon()
    design <- suppressWarnings(rdcd::dcd(c(5, 5), 5, 100, effort = 1e3))
    interrupt_soon()
    afterwards <- tryCatch(for (i in 1:300) Sys.sleep(0.1), interrupt = function(e) "stopped")
    cat(rdcd::dcd_verify(design)$ok, afterwards)
    """
    assert run("Rscript", "-e", code, env=with_rdcd, timeout=120) == "TRUE stopped"


def test_r_can_fork_right_after_threads(with_rdcd):
    code = """
    for (round in 1:6) {
      rdcd::dcd(c(2, 3), 2, 12, workers = 2)
      runs <- parallel::mclapply(1:2, function(seed) nrow(rdcd::dcd(2, 2, 8, seed = seed)))
      cat(unlist(runs), "")
    }
    """
    assert run("Rscript", "-e", code, env=with_rdcd, timeout=200).split() == ["8"] * 12
