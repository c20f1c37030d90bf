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
_KNIT = """
paths <- commandArgs(TRUE)
knitr::opts_knit$set(root.dir = tempdir(), base.dir = getwd())
knitr::opts_chunk$set(error = FALSE, comment = "#>", collapse = TRUE, fig.path = paths[3], dpi = 90)
invisible(knitr::knit(paths[1], paths[2], quiet = TRUE))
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
    """Knit with this checkout's R package and this Python."""
    with tempfile.TemporaryDirectory() as library:
        install = ["R", "CMD", "INSTALL", "-l", library, str(HERE.parent / "r-bridge")]
        subprocess.run(install, check=True, capture_output=True)
        libraries = os.pathsep.join(filter(None, [library, os.environ.get("R_LIBS")]))
        paths = [str(source), f"{source.stem}.md", f"figures/{source.stem}-"]
        environment = {**os.environ, "R_LIBS": libraries, "RETICULATE_PYTHON": sys.executable}
        subprocess.run(["Rscript", "-e", _KNIT, *paths], check=True, cwd=folder, env=environment)


def render_installed() -> None:
    """The R package's own vignette, which is not built when R installs from a folder."""
    package = HERE.parent / "r-bridge"
    (folder := package / "inst/doc").mkdir(parents=True, exist_ok=True)
    shutil.copy(package / "vignettes/rdcd.Rmd", folder)
    code = 'rmarkdown::render("rdcd.Rmd", quiet = TRUE)'
    subprocess.run(["Rscript", "-e", code], check=True, cwd=folder)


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
        render = render_python if source.suffix == ".py" else render_r
        render(source.resolve(), arguments.into.resolve())
    if not arguments.source:
        render_installed()


if __name__ == "__main__":
    main()
