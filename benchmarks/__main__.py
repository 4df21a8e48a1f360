"""python -m benchmarks [kernels] [study] [growth] [large] [memorising] [sites]"""

import sys
from importlib import import_module

PARTS = ("kernels", "study", "growth", "large", "memorising", "sites")

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {unknown.pop()}. Choose from {', '.join(PARTS)}.")
    print("All inputs are simulated.")
    for part in sys.argv[1:] or PARTS:
        import_module(f"benchmarks.{part}").main()
