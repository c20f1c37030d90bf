"""Run vignettes, and write each as Markdown with its output and figures.

Usage: render.py [--into FOLDER] [SOURCE ...]. In a Python source, `# %%` starts a cell, and the
comment lines that follow it are the cell's prose.
"""

import argparse
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, redirect_stdout
from itertools import count, takewhile
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
PACKAGE = HERE.parent / "r-bridge"
_KNIT = """
paths <- commandArgs(TRUE)
knitr::opts_knit$set(root.dir = tempdir(), base.dir = getwd())
knitr::opts_chunk$set(error = FALSE, comment = "#>", collapse = TRUE, fig.path = paths[3], dpi = 90)
invisible(knitr::knit(paths[1], paths[2], quiet = TRUE))
"""
_INSTALL = """
folder <- commandArgs(TRUE)
rmarkdown::render("rdcd.Rmd", output_dir = folder, quiet = TRUE)
code <- file.path(folder, "rdcd.R")
invisible(knitr::purl("rdcd.Rmd.orig", code, documentation = 0, quiet = TRUE))
"""


def sources() -> list[Path]:
    """All the vignettes."""
    return sorted({*HERE.glob("*.py"), *HERE.glob("*.Rmd")} - {HERE / "render.py"})


def render_python(source: Path, folder: Path) -> None:
    """Run the cells in turn, in a scratch folder."""
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        text = "\n\n".join(filter(None, _pieces(source, folder)))
    (folder / f"{source.stem}.md").write_text(text + "\n", encoding="utf-8")


def render_r(source: Path, folder: Path) -> None:
    """Knit an R Markdown source into Markdown."""
    _knit(source, folder / f"{source.stem}.md", f"figures/{source.stem}-")


def render_package_vignette(folder: Path) -> None:
    """Run the R package's own vignette now, so that building the package needs no Python."""
    _knit(PACKAGE / "vignettes/rdcd.Rmd.orig", folder / "rdcd.Rmd", "figures/")


def render_installed() -> None:
    """That vignette as a page and a script, which R does not build when it installs a folder."""
    folder = PACKAGE / "inst/doc"
    shutil.copy(PACKAGE / "vignettes/rdcd.Rmd", folder)
    subprocess.run(["Rscript", "-e", _INSTALL, folder], check=True, cwd=PACKAGE / "vignettes")


def _knit(source: Path, target: Path, figures: str) -> None:
    """Knit with this checkout's R package and this Python."""
    with tempfile.TemporaryDirectory() as library:
        install = ["R", "CMD", "INSTALL", "-l", library, str(PACKAGE)]
        subprocess.run(install, check=True, capture_output=True)
        libraries = os.pathsep.join(filter(None, [library, os.environ.get("R_LIBS")]))
        environment = {**os.environ, "R_LIBS": libraries, "RETICULATE_PYTHON": sys.executable}
        command = ["Rscript", "-e", _KNIT, str(source), target.name, figures]
        subprocess.run(command, check=True, cwd=target.parent, env=environment)


def _pieces(source: Path, folder: Path) -> Iterator[str]:
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    namespace: dict[str, Any] = {}
    numbers = count(1)
    for cell in re.split("^# %%\n", source.read_text(encoding="utf-8"), flags=re.M)[1:]:
        lines = cell.splitlines()
        prose = [line[2:] for line in takewhile(lambda line: line.startswith("#"), lines)]
        code = "\n".join(lines[len(prose) :]).strip()
        with redirect_stdout(io.StringIO()) as printed:
            exec(compile(code, source, "exec"), namespace)
        yield "\n".join(prose)
        yield code and f"```python\n{code}\n```"
        yield printed.getvalue() and f"```text\n{printed.getvalue().rstrip()}\n```"
        for figure in map(pyplot.figure, pyplot.get_fignums()):
            path = f"figures/{source.stem}-{next(numbers)}.png"
            figure.savefig(folder / path, dpi=90)
            pyplot.close(figure)
            yield f"![The figure that this code draws]({path})"


def main() -> None:
    """Render the sources named, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--into", type=Path, default=HERE)
    parser.add_argument("source", type=Path, nargs="*")
    arguments = parser.parse_args()
    (arguments.into / "figures").mkdir(parents=True, exist_ok=True)
    for source in arguments.source or sources():
        if source.suffix == ".orig":
            render_package_vignette(arguments.into.resolve())
        else:
            render = render_python if source.suffix == ".py" else render_r
            render(source.resolve(), arguments.into.resolve())
    if not arguments.source:
        render_package_vignette(PACKAGE / "vignettes")
        render_installed()


if __name__ == "__main__":
    main()
