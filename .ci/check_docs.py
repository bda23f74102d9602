"""Runs the console sessions and the Python in docs/, and compiles the C in the firmware guide.

In a session, each line after a command must appear somewhere in what that command prints.
"""

import re
import subprocess
import sys
from pathlib import Path


def blocks(language: str) -> list[str]:
    pages = [page.read_text(encoding="utf-8") for page in sorted(Path("docs").glob("*.md"))]
    return [block for page in pages for block in re.findall(rf"^```{language}\n(.*?)^```", page, re.M | re.S)]


def shell(command: str) -> str:
    return subprocess.run(command, shell=True, check=True, stdout=subprocess.PIPE, text=True).stdout


def main() -> None:
    for program in blocks("python"):
        subprocess.run([sys.executable, "-c", program], check=True)
    steps = [step.splitlines() for block in blocks("console") for step in re.split(r"^\$ ", block, flags=re.M)[1:]]
    for command, *expected in steps:
        printed = shell(command)
        if missing := [line for line in expected if line not in printed]:
            sys.exit(f"`{command}` did not print {missing}, but:\n{printed}")
    Path("target/drive/open.toml").write_text("[converter]\nphases = 5\nopen = [1]\n")
    shell("minpeak codegen target/drive/open.toml -o target/drive --name drive_open1")
    for source in blocks("c"):
        Path("target/drive/handler.c").write_text(source)
        shell("cc -std=c99 -Wall -Wextra -Werror -fsyntax-only target/drive/handler.c")
    print(f"docs: {len(blocks('python')) + len(steps) + len(blocks('c'))} passed, 0 failed")


if __name__ == "__main__":
    main()
