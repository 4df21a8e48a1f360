"""The commands and snippets of the README and the docs, as the tests run them."""

import re
import shutil
import subprocess

from helpers import ROOT
from studies import ENVIRONMENT


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [line.split("  #")[0].strip() for line in lines if line.strip()]


def shell(command, folder, environment=ENVIRONMENT):
    done = subprocess.run(
        ["bash", "-ec", command], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


def as_checkout(study, folder):
    """A copy of a finished study, laid out as the docs assume."""
    shutil.copytree(study, folder, dirs_exist_ok=True)
    shutil.copytree(ROOT / "examples", folder / "examples")
    return folder
