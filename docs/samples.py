"""Follow the manual as its reader would, to remake its samples of output and its picture.

`make samples` runs this, and tests/test_manual.py follows the same pages with no time to search.
The pages themselves say what to do:

    ```sh                         Commands to run: copsolver, diff, or make, of whose recipe only
                                  the copsolver lines are run. Those that install are passed over.
    ```python                     A program to run.
    ```csv book.csv               A file to save.
    ```text Orders on; Profit:1   A sample: the paragraphs of the last command's output that begin
                                  with those words. `:1` keeps only the first line.
    `sat | 1440 | EX1`            A row to add to the sheet that was last named as "sheet `name`".
                                  So are the rows of a table whose first header is `key`.

The picture needs Chromium or Chrome, on the PATH or named by the variable CHROMIUM.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
import platformdirs

ROOT = Path(__file__).resolve().parent.parent
TODAY = "2027-03-10"  # So the example begins on Monday 15 March, as the pages say.
PICTURE_SIZE = "1200,960"

_INSTALLING = re.compile(r"(git clone|cd|source|(python3? -m )?(pip|venv)|uv) ")
_CONFIG = "// class\n3\n// problem\n1\n// definition method\n1\n" + "//\n1\n" * 4  # Reads data.txt.
_STEP = re.compile(
    r"^```(?P<kind>\w+) ?(?P<label>[^\n]*)\n(?P<body>.*?)^```$"
    r"|sheet\s`(?P<sheet>\w+)`"
    r"|`(?P<row>[^`\n]* \| [^`\n]*)`"
    r"|`[^`\n]+`"  # Other code, so that the text between two such spans is not taken for a row.
    r"|^\| key \|[^\n]*\n[^\n]*\n(?P<table>(?:\|[^\n]*\n)+)",
    re.MULTILINE | re.DOTALL,
)


class Reader:
    """Does what a page says, in a folder. `run` runs copsolver there, and returns its output."""

    def __init__(self, folder: Path, run: Callable[..., str], seconds: float) -> None:
        self.folder, self._run, self._seconds = folder, run, seconds
        self._output = self._sheet = self._usual = ""
        self._is_edited = False

    def type(self, command: str) -> None:
        words = shlex.split(command, comments=True)
        if not words or _INSTALLING.match(command):
            return
        program, *arguments = (f"{self.folder}{w[1:]}" if w.startswith("~/") else w for w in words)
        if program == "make":
            self._make(arguments)
        elif program == "diff":
            subprocess.run([program, *arguments], cwd=self.folder, check=True)
        else:
            assert program in ("copsolver", ".venv/bin/copsolver"), command
            if arguments[:1] in (["plan"], ["promise"]):
                arguments += ["--seconds", str(self._seconds)]  # The last one counts.
            if arguments[:1] == ["plan"]:
                arguments += ["--jobs", "1"]
            self._output, self._is_edited = self._run(*arguments), False

    def _make(self, arguments: list[str]) -> None:
        """Check that make knows the target, and run the copsolver commands of its recipe."""
        recipe = subprocess.run(
            ["make", "--dry-run", "--old-file=.venv/.ready", "VENV=.venv", *arguments],
            cwd=ROOT,
            env={**os.environ, "MAKEFLAGS": ""},
            stdout=subprocess.PIPE,
            encoding="utf-8",
            check=True,
        )
        for line in recipe.stdout.splitlines():
            if line.startswith(".venv/bin/copsolver"):
                self.type(line)

    def copy_the_clone(self) -> None:
        """Give the folder a clone's data, and a ~/COPSolver in which the drop-in has run once."""
        shutil.copytree(ROOT / "instances", self.folder / "instances")
        for folder in ("results", "COPSolver/data"):
            (self.folder / folder).mkdir(parents=True)
        shutil.copy(ROOT / "results/reference.toml", self.folder / "results")
        shutil.copy(ROOT / "instances/examples/data.txt", self.folder / "COPSolver/data")
        (self.folder / "COPSolver/data/config.txt").write_text(_CONFIG, "utf-8")
        self.type("copsolver")

    def plan_the_example(self) -> None:
        self.type("copsolver example week.xlsx")
        self.type("copsolver plan week.xlsx")

    def follow(self, text: str) -> str:
        """The text with fresh samples, once all that it says is done."""
        return _STEP.sub(self._do, text)

    def follow_recipes(self, text: str) -> str:
        """Likewise, but each section starts from the files that are there now.

        The command above the first section follows any edit that has no command of its own.
        """
        files = {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}
        opening, *sections = re.split(r"(?m)^(?=## )", text)
        (self._usual,) = (step["body"] for step in _STEP.finditer(opening) if step["kind"] == "sh")
        for section in sections:
            for path, content in files.items():
                path.write_bytes(content)
            opening += self.follow(section)
            self._plan_again()
        return opening

    def _do(self, step: re.Match[str]) -> str:
        if step["kind"] == "sh":
            for command in step["body"].replace("\\\n", " ").splitlines():
                self.type(command)
        elif step["kind"] == "python":
            self._run_python(step["body"])
        elif step["kind"] == "csv":
            (self.folder / step["label"]).write_text(step["body"], "utf-8")
        elif step["sheet"]:
            self._sheet = step["sheet"]
        elif step["row"]:
            self._add_rows([step["row"]])
        elif step["table"]:
            self._add_rows([row[1:-1] for row in step["table"].splitlines()])
        return self._sample(step)

    def _run_python(self, program: str) -> None:
        before = os.getcwd()
        os.chdir(self.folder)
        try:
            exec(program, {})
        finally:
            os.chdir(before)

    def _add_rows(self, rows: list[str]) -> None:
        book = openpyxl.load_workbook(self.folder / "week.xlsx")
        for row in rows:
            book[self._sheet].append([cell.strip() or None for cell in row.split("|")])
        book.save(self.folder / "week.xlsx")
        self._is_edited = True

    def _plan_again(self) -> None:
        if self._is_edited:
            self.type(self._usual)

    def _sample(self, step: re.Match[str]) -> str:
        if step["kind"] != "text" or not step["label"]:
            return step[0]
        self._plan_again()
        paragraphs = "\n\n".join(map(self._paragraph, step["label"].split("; ")))
        return f"```text {step['label']}\n{paragraphs}\n```"

    def _paragraph(self, wanted: str) -> str:
        words, _, count = wanted.partition(":")
        found = re.search(rf"(?m)^{re.escape(words)}.*(\n.+)*", self._output)
        assert found, f"No line begins with {words!r} in:\n{self._output}"
        lines = found[0].splitlines()[: int(count) if count else None]
        return "\n".join(line.rstrip() for line in lines)


def photograph(page: Path, picture: Path) -> None:
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    browser = next(filter(None, map(shutil.which, names)), None)
    if browser is None:
        sys.exit("The picture needs Chromium: put it on the PATH, or name it in CHROMIUM.")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with TemporaryDirectory() as profile:
        options = [
            *("--headless", "--disable-gpu", "--hide-scrollbars", "--no-first-run"),
            *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
            *(["--no-sandbox"] if is_root else []),  # It refuses to start as root otherwise.
            f"--user-data-dir={profile}",
            f"--window-size={PICTURE_SIZE}",
            f"--screenshot={picture}",
        ]
        subprocess.run([browser, *options, page.as_uri()], check=True, capture_output=True)


def _reader(folder: Path) -> Reader:
    def run(*arguments: str) -> str:
        print("copsolver", shlex.join(arguments), flush=True)
        settings = {"COPSOLVER_TODAY": TODAY, "COLUMNS": "120", "PYTHONIOENCODING": "utf-8"}
        # The drop-in writes below HOME. The compiled search stays where it is.
        settings["HOME"] = str(folder)
        cache = {"NUMBA_CACHE_DIR": platformdirs.user_cache_dir()}
        return subprocess.run(
            [sys.executable, "-m", "copsolver_py", *arguments],
            cwd=folder,
            env={**cache, **os.environ, **settings},
            stdout=subprocess.PIPE,
            encoding="utf-8",
            check=True,
        ).stdout

    return Reader(folder, run, seconds=4)


def _rewrite(page: str, change: Callable[[str], str]) -> None:
    path = ROOT / page
    path.write_text(change(path.read_text("utf-8")), "utf-8", newline="\n")


def main() -> None:
    with TemporaryDirectory() as folder:
        _rewrite("docs/tutorial.md", _reader(Path(folder)).follow)
    with TemporaryDirectory() as folder:
        reader = _reader(Path(folder))
        reader.copy_the_clone()
        _rewrite("docs/papers.md", reader.follow)
    with TemporaryDirectory() as folder:
        reader = _reader(Path(folder))
        reader.copy_the_clone()
        _rewrite("README.md", reader.follow)  # It plans the example.
        photograph(reader.folder / "results/week/plan.html", ROOT / "docs/plan.png")
    with TemporaryDirectory() as folder:
        reader = _reader(Path(folder))
        reader.plan_the_example()
        _rewrite("docs/recipes.md", reader.follow_recipes)


if __name__ == "__main__":
    main()
