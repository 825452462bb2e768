"""Following a page of docs/examples as a reader would. `python tests/worked_examples.py PAGE…` renews its outputs.

A block is taken by its language. `sh` is run. `yaml` is saved under the name in its first line, `# NAME`. In `console`
and `pycon`, each command after a prompt is run, and what follows it is its output, where `...` stands for anything.
An image whose title is a path, `![…](../images/a.png "results/b.png")`, is a copy of that result.
"""

import doctest
import io
import os
import re
import shutil
import sys
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path

from runs import call

_STEP = re.compile(
    r'```(?P<language>\w+)\n(?P<block>.*?)```|!\[[^]]*\]\((?P<image>\S+) "(?P<result>[^"]+)"\)', re.DOTALL
)
_PROMPTS = {"console": "$ ", "pycon": ">>> "}
_COMMAND = re.compile(r"(?P<command>.*\n(?:\.\.\. .*\n)*)(?P<shown>(?s:.*))")


class Reader:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.names = {}

    def shell(self, commands):
        """What they print. A `cd` holds for later commands."""
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        printed = call(["bash", "-ec", f"{commands}\npwd"], self.folder, env=os.environ | {"PATH": path})
        *lines, folder = printed.splitlines(keepends=True)
        self.folder = Path(folder.strip())
        return "".join(lines)

    def python(self, line):
        with chdir(self.folder), redirect_stdout(io.StringIO()) as printed:
            exec(compile(line, "<example>", "single"), self.names)
        return printed.getvalue()

    def transcript(self, language, block):
        """The block with today's outputs. One that still fits is kept as it is."""
        prompt = _PROMPTS[language]
        run = self.shell if language == "console" else self.python
        parts = []
        for entry in re.split(f"^{re.escape(prompt)}", block, flags=re.MULTILINE)[1:]:
            command, shown = _COMMAND.fullmatch(entry).groups()
            printed = run(command.replace("\n... ", "\n"))
            fits = doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            parts.append(f"{prompt}{command}{shown if fits else printed}")
        return "".join(parts)


def follow(page, folder):
    """The page's text with today's outputs, and the result that each of its images shows."""
    reader = Reader(folder)
    figures = {}

    def take(step):
        language, block = step["language"], step["block"]
        if step["image"]:
            figures[page.parent / step["image"]] = reader.folder / step["result"]
        elif language == "sh":
            reader.shell(block)
        elif language == "yaml" and block.startswith("# "):
            name = block.splitlines()[0].removeprefix("# ")
            (reader.folder / name).write_text(block, encoding="utf-8")
        elif language in _PROMPTS:
            return f"```{language}\n{reader.transcript(language, block)}```"
        return step[0]

    return _STEP.sub(take, page.read_text(encoding="utf-8")), figures


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:]):
        with tempfile.TemporaryDirectory() as folder:
            text, figures = follow(page.resolve(), folder)
            page.write_text(text, encoding="utf-8")
            for image, result in figures.items():
                shutil.copy(result, image)
