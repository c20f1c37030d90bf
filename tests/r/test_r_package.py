"""The R package: its own checks, and its agreement with Python."""

import html
import os
import re
import shutil
import sys
from itertools import combinations

import pytest
from conftest import ROOT, need_r, run

import pydcd


def check_as_cran(folder, **settings):
    """The log of R CMD check, and the line in which testthat counts its results."""
    need_r("reticulate", "testthat", "lhs", "dplyr", "tibble", "data.table", "rmarkdown")
    # An empty local repository keeps the check of dependencies off the network.
    (folder / "src/contrib").mkdir(parents=True)
    (folder / "src/contrib/PACKAGES").touch()
    (folder / "profile").write_text(f'options(repos = c(CRAN = "{folder.as_uri()}"))\n')
    environment = os.environ | settings
    environment |= {
        "R_PROFILE_USER": str(folder / "profile"),
        "_R_CHECK_CRAN_INCOMING_REMOTE_": "false",
        "_R_CHECK_SYSTEM_CLOCK_": "false",
    }
    run("R", "CMD", "build", ROOT / "r-bridge", cwd=folder, env=environment)
    (archive,) = folder.glob("rdcd_*.tar.gz")
    log = run("R", "CMD", "check", "--as-cran", "--no-manual", archive, cwd=folder, env=environment)
    counts = re.findall(
        r"\[ FAIL.*", (folder / "rdcd.Rcheck/tests/testthat.Rout").read_text("utf-8")
    )
    return log, counts[-1]


def test_r_cmd_check_with_the_core_skips_nothing(tmp_path):
    log, counts = check_as_cran(tmp_path)
    assert "WARNING" not in log, log
    assert "FAIL 0 | WARN 0 | SKIP 0" in counts


def test_r_cmd_check_without_python(tmp_path):
    log, counts = check_as_cran(tmp_path, RETICULATE_PYTHON=str(tmp_path / "no python"))
    assert "WARNING" not in log, log
    assert re.search(r"FAIL 0 \| WARN 0 \| SKIP [1-9]\d* \| PASS [1-9]", counts)


def test_lintr(with_rdcd):
    need_r("lintr")
    code = """
    options(lintr.linter_file = normalizePath("r-bridge/.lintr"))
    found <- c(lintr::lint_package("r-bridge"), lintr::lint_dir("vignettes", pattern = "R(md)?$"))
    for (lint in found) cat(lint$filename, lint$line_number, lint$message, fill = TRUE)
    """
    assert run("Rscript", "-e", code, cwd=ROOT, env=with_rdcd).strip() == ""


def test_help_pages_are_current(tmp_path):
    need_r("roxygen2", "reticulate")
    installed = run("Rscript", "-e", 'cat(format(packageVersion("roxygen2")))')
    if f"RoxygenNote: {installed}" not in (ROOT / "r-bridge/DESCRIPTION").read_text():
        pytest.skip("the help was written by another version of roxygen2, whose layout differs")
    shutil.copytree(ROOT / "r-bridge", copy := tmp_path / "r-bridge")
    run("Rscript", "-e", "roxygen2::roxygenise()", cwd=copy)
    for path in [copy / "NAMESPACE", *copy.glob("man/*")]:
        assert path.read_text() == (ROOT / path.relative_to(tmp_path)).read_text()


def test_the_vignette_is_current_and_shows_its_output_and_figures(tmp_path):
    need_r("reticulate", "knitr")
    folder = ROOT / "r-bridge/vignettes"
    run(sys.executable, ROOT / "vignettes/render.py", "--into", tmp_path, folder / "rdcd.Rmd.orig")
    kept, fresh = ((x / "rdcd.Rmd").read_text("utf-8") for x in (folder, tmp_path))

    def words(text):  # versions of knitr differ in their markup, and processors in their numbers
        return re.findall(
            r"[A-Za-z_]{3,}", re.sub(r"^(#> |```|<img|!\[|</?div|<p ).*", "", text, flags=re.M)
        )

    assert words(kept) == words(fresh)
    assert re.search(r"#> 1 +A +B +-30 ", fresh)  # the alloy doubles the load, whose mean is 30
    assert (ROOT / "r-bridge/inst/doc/rdcd.Rmd").read_text("utf-8") == kept
    page = html.unescape((ROOT / "r-bridge/inst/doc/rdcd.html").read_text("utf-8"))
    assert all(line in page for line in kept.splitlines() if "<-" in line or line.startswith("#>"))
    assert page.count("data:image/png") == len([*tmp_path.glob("figures/*.png")]) == 4


def test_a_whole_study_from_doe_base_to_the_report(with_rdcd, tmp_path):
    need_r("DoE.base")
    printed = run("Rscript", ROOT / "vignettes/r_study.R", cwd=tmp_path, env=with_rdcd)
    found = {
        (a, b): float(x) for a, b, x in re.findall(r"^\d +([A-D]) +(\w) +(\S+)", printed, re.M)
    }
    strength = {"A": 0, "B": 2, "C": 6, "D": -3}
    truth = {(a, b): strength[a] - strength[b] for a, b in combinations(strength, 2)}
    assert found == pytest.approx(truth, abs=0.1)
    runs = pydcd.load(tmp_path / "study.rds").study()
    assert runs["batch"].tolist() == [1] * 24 + [2] * 12 + [3]
    longest = max(91 - 20 * (t / 450) ** 2 - (1000 / t) ** 1.5 for t in range(300, 451))
    assert runs["life"].iloc[-1] == pytest.approx(longest, abs=0.05)
    assert runs["output"].iloc[-1] >= 10
    assert "Choose alloy = C, coating = zinc" in (tmp_path / "report.html").read_text("utf-8")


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


def test_doe_base_from_r(with_rdcd, tmp_path):
    need_r("DoE.base")
    code = """
    options(warn = 2)
    set.seed(1)
    suppressMessages(library(DoE.base)); library(rdcd)
    factors <- list(alloy = c("A", "B"), oil = c(1, 2, 5))
    built <- dcd(factors, list(t = c(1, 5), g = log_range(1, 9)), 18)
    plan <- as_doe_design(built)
    design.info(plan) <- design.info(plan)
    for (mark in c(".", ",")) {
      export.design(plan, "y", type = "all", OutDec = mark, replace = TRUE)
      read <- if (mark == ".") read.csv else read.csv2
      write <- if (mark == ".") write.csv else write.csv2
      write(transform(read("plan.csv"), y = 2 * t + (alloy == "B")), "done.csv", row.names = FALSE)
      done <- add.response("plan", "done.csv", rdapath = "plan.rda", InDec = mark)
      stopifnot(all.equal(done$y, 2 * built$t + (built$alloy == "B")), dcd_verify(done)$ok)
      stopifnot(dcd_verify("done.csv", like = built)$ok)
    }
    stopifnot(is.numeric(qua.design(plan, c(oil = TRUE))$oil))
    stopifnot(all(contrasts(change.contr(plan, "contr.helmert")$oil) == contr.helmert(3)))
    made <- do.call(oa.design, list(nlevels = c(3, 3, 3), nruns = 9))
    saveRDS(made, "made.rds")
    for (array in list(made, "made.rds")) stopifnot(dcd_from_oa(array, 1)$C == made$C)
    said <- function(...) tryCatch(dcd_from_oa(...), dcd_warning = conditionMessage)
    quietly <- function(...) suppressWarnings(suppressMessages(fac.design(...)))
    blocked <- quietly(nlevels = c(3, 3, 3), blocks = 3)
    stopifnot(identical(names(dcd_from_oa(blocked, 1)), c("A", "B", "C", "x1")))
    writeLines(said(blocked, 1, columns = 2:3))
    writeLines(said(quietly(nlevels = 2:3, replications = 2, repeat.only = TRUE), 1))
    """
    positions, repeats = run("Rscript", "-e", code, cwd=tmp_path, env=with_rdcd).splitlines()[-2:]
    assert 'they mean columns = c("B", "C")' in positions
    assert "(repeat.only) get different quantities" in repeats


def test_lvgp_fits_and_predicts(with_rdcd):
    need_r("LVGP")
    code = """
    set.seed(1)
    design <- rdcd::dcd(list(a = c("u", "v", "w")), list(t = c(10, 50), g = c(1, 2)), 30)
    simulate <- function(runs) runs$t / 10 * c(u = 1, v = 2, w = 4)[paste(runs$a)] + runs$g^2
    inputs <- rdcd::dcd_matrix(design, "LVGP")
    fit <- LVGP::LVGP_fit(inputs, unname(simulate(design)), attr(inputs, "ind_qual"), n_opt = 2)
    points <- expand.grid(a = c("w", "u"), g = c(1.2, 1.7), t = c(20, 40))
    found <- LVGP::LVGP_predict(rdcd::dcd_matrix(design, "LVGP", newdata = points), fit)$Y_hat
    cat("", max(abs(found / simulate(points) - 1)))
    """
    assert float(run("Rscript", "-e", code, env=with_rdcd).split()[-1]) < 0.02
