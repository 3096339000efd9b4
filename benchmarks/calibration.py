"""How often 90 % intervals hold the truth, on simulated plants.

Run as `python -m benchmarks.calibration [PLANTS]`.
"""

import math
import sys

from tests.support.known_truth import held


def main() -> None:
    plants = int(sys.argv[1]) if sys.argv[1:] else 500
    print(f"Standard error for the systems: {math.sqrt(0.09 / plants):.1%}")
    print("| Record | Rates | System unavailability |\n|---|---|---|")
    for number, years in enumerate((0.4, 3)):
        rates, systems = held(range(number * plants, (number + 1) * plants), years)
        print(f"| {years:g} years | {rates:.1%} | {systems:.1%} |", flush=True)


if __name__ == "__main__":
    main()
