"""`snakemake --lint`, less its advice to name a conda environment for each rule.

Jobs import tvmimo itself, so they run in the environment that it is installed in.
"""

import re
import subprocess
import sys

WAIVED = "Specify a conda environment or container for each rule."

done = subprocess.run([sys.executable, "-m", "snakemake", "--lint"], capture_output=True, text=True)
printed = done.stdout + done.stderr
titles = set(re.findall(r"^ +\* (.*):$", printed, re.MULTILINE))
if titles - {WAIVED} or (done.returncode and not titles) or "Traceback" in printed:
    sys.exit(f"{printed}\nAll but this must be mended: {WAIVED}")
print("The workflow passes Snakemake's linter.")
