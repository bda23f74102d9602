"""Runs the console sessions and the Python in docs/, type-checks that Python, and compiles the C.

In a session, the lines after a command must be all that it prints. Only the last digits of numbers may differ.
"""

import math
import re
import subprocess
import sys
from pathlib import Path

NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e-?\d+)?")


def blocks(language: str) -> list[str]:
    pages = [page.read_text(encoding="utf-8") for page in sorted(Path("docs").glob("*.md"))]
    return [block for page in pages for block in re.findall(rf"^```{language}\n(.*?)^```", page, re.M | re.S)]


def shell(command: str) -> str:
    return subprocess.run(
        command, shell=True, check=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ).stdout


def is_same(shown: str, printed: str) -> bool:
    if NUMBER.sub("0", shown) != NUMBER.sub("0", printed):
        return False
    pairs = zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True)
    return all(math.isclose(float(a), float(b), rel_tol=1e-12, abs_tol=1e-14) for a, b in pairs)


def main() -> None:
    for program in blocks("python"):
        subprocess.run([sys.executable, "-c", program], check=True)
        subprocess.run([sys.executable, "-m", "mypy", "--strict", "--no-error-summary", "-c", program], check=True)
    steps = [step.splitlines() for block in blocks("console") for step in re.split(r"^\$ ", block, flags=re.M)[1:]]
    for command, *shown in steps:
        printed = shell(command).rstrip("\n")
        if not is_same("\n".join(shown), printed):
            sys.exit(f"the docs show other output for `{command}`, which prints:\n{printed}")
    for source in blocks("c"):
        Path("target/drive/handler.c").write_text(source)
        shell("cc -std=c99 -Wall -Wextra -Werror -fsyntax-only -Icrates/c/include target/drive/handler.c")
    print(f"docs: {len(blocks('python')) + len(steps) + len(blocks('c'))} passed, 0 failed")


if __name__ == "__main__":
    main()
