import pkgutil
import sys
from importlib import import_module

import benchmarks
import formatkit

known = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
known = [name for name in known if name not in ("__main__", "measuring")]
if unknown := set(sys.argv[1:]) - set(known):
    sys.exit(f"no benchmark {', '.join(unknown)}; there are {', '.join(known)}")
if formatkit.UNCOMPILED_REASON:
    sys.exit(f"formatkit is not compiled: {formatkit.UNCOMPILED_REASON}")

print("| job | formatkit | peer | theirs | ratio | goal |\n|---|---|---|---|---|---|")
for name in sys.argv[1:] or known:
    for result in import_module(f"benchmarks.{name}").run():
        scale, unit = (1000, "ms") if result.unit == "s" else (1, result.unit)
        ours, theirs = (
            f"{value * scale:,.{(value * scale < 100) + (value * scale < 1)}f} {unit}"
            for value in (result.ours, result.theirs)
        )
        goal = f"{result.goal:.3g}{', missed' * (result.ratio < result.goal)}" if result.goal else ""
        print(
            f"| {result.job} | {ours} | {result.peer} | {theirs} | {result.ratio:.3g} | {goal} |", flush=True
        )
