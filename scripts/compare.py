#!/usr/bin/env python3
"""Measure pellbatch against PARI/GP, and its scaling, serial share and memory.

Writes the raw figures to results/benchmark.json and draws docs/performance.svg from them. With
workload names, it measures only those and writes nothing. Run it on an idle Linux machine with
Debian's pari-gp and time.
"""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import chart

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = str(ROOT / "target/release/pellbatch")
CPUS = len(os.sched_getaffinity(0))


class Workload(NamedTuple):
    flags: str
    peer: str
    # The same job on a range this many times as long, for one that takes us milliseconds.
    longer: tuple[int, str] | None = None


def ends(start: str, length: int) -> str:
    return f"--from {start} --to {start}+{length}"


def interval(start: str, length: int, count: int) -> Workload:
    flags = ends(start, length) + (f" -n {count}" if count > 1 else "")
    return Workload(flags, f"solutions({start},{start}+{length},1,{count})")


def short(start: str, length: int, options: str, peer: str) -> Workload:
    """`peer` has a place for the two ends of the range."""
    flags, longer = (f"{ends(start, n)} {options}" for n in (length, 20 * length))
    return Workload(flags, peer.format(f"{start},{start}+{length}"), (20, longer))


def giant(exponent: int, length: int) -> Workload:
    return short(f"2*10^{exponent}", length, "--columns d,regulator", "regulators_by_class({})")


WORKLOADS = {
    "dense": Workload("--from 2 --to 300000", "solutions(2,300000,1,1)"),
    "ten": Workload("--from 2 --to 50000 -n 10", "solutions(2,50000,1,10)"),
    "overnight": interval("5*10^7", 30000, 1),
    "several": interval("10^8", 600, 10),
    "billion": interval("10^9", 4000, 1),
    "trillion": interval("10^12", 150, 1),
    "huge": Workload("--from 10^14+31 --to 10^14+31", "solutions(10^14+31,10^14+31,1,1)"),
    "deep": Workload("--from 61 --to 61 -n 3000", "solutions(61,61,1,3000)"),
    "far": Workload("--from 61 --to 61 --first 10^6", "solutions(61,61,10^6,10^6)"),
    "rhs": Workload("--from 10^7 --to 10^7+20000 --rhs 1000001", "least(10^7,10^7+20000,1000001)"),
    "survey": short("10^9", 8000, "--columns d,regulator", "regulators({})"),
    "giant12": giant(12, 1500),
    "giant18": giant(18, 300),
    "giant24": giant(24, 60),
    "giant30": giant(30, 12)._replace(longer=None),
    "search": short(
        "2*10^14+1", 10**5, "--step 4 --only prime --where y_mod_d==0 --columns d", "search({})"
    ),
    "bounded": short(
        "3*10^15+9", 480000, "--step 24 --rhs -8 --max-x 10^120 -n all", "small({},24,-8,10^120)"
    )._replace(longer=None),
    "classes": short(
        "10^11+1", 4000, "--only squarefree --columns d,class_number,field_regulator", "fields({})"
    )._replace(longer=None),
}

MEMORY = {
    "dense": "--from 2 --to 3*10^5 -j 2",
    "dense x 10": "--from 2 --to 3*10^6 -j 2",
    "6000 solutions": "--from 61 --to 61 -n 6000 -j 2",
    "trillion": "--from 10^12 --to 10^12+150 -j 2",
    "d near 2^124": "--from 2^124-60 --to 2^124-57 --columns d,regulator -j 2",
    "huge": "--from 10^14+31 --to 10^14+31 -j 2",
    "survey of 10^7": "--from 2 --to 10^7 --columns d,period,regulator -j 2",
    "x of 9.5e6 digits": "--from 61 --to 61 --first 10^6 -j 2",
    "x of 1.7e7 digits": "--from 61 --to 61 --first 1.73e6 -j 2",
    "the same for another N": "--from 61 --to 61 --rhs 3 --first 3.46e6 -j 2",
}


def ours(flags: str) -> list[str]:
    return [PROGRAM, "run", "--quiet", *flags.split()]


def peer(call: str) -> list[str]:
    options = f"-D parisizemax=4G -D threadsizemax=2G -D debugmem=0 -D nbthreads={CPUS}"
    script = f'exec gp -q -f {options} "$0" <<<"$1"'
    return ["bash", "-c", script, str(ROOT / "scripts/peer.gp"), call]


def seconds(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def outputs_agree(workload: Workload) -> bool:
    """The same bytes; but PARI's regulators, which stand last, have nine decimals."""
    a, b = (subprocess.check_output(c) for c in (ours(workload.flags), peer(workload.peer)))
    if "regulator" not in workload.flags:
        return a == b
    rows, others = ([line.rsplit(b",", 1) for line in text.splitlines()[1:]] for text in (a, b))
    return len(rows) == len(others) > 0 and all(
        d == e and abs(float(r) - float(s)) <= 5.1e-10 + 5.1e-12 * float(r)
        for (d, r), (e, s) in zip(rows, others, strict=True)
    )


def alternate(runs: dict[str, Callable[[], float]], rounds: int) -> dict[str, list[float]]:
    times: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(rounds):
        for name, run in runs.items():
            times[name].append(round(run(), 5))
    return times


def ratio(slow: list[float], fast: list[float]) -> float:
    return round(median(a / b for a, b in zip(slow, fast, strict=True)), 2)


def serial_share(flags: str) -> float:
    """The main thread's share of all CPU time. It starts the run, and then only writes."""
    with subprocess.Popen(ours(flags), stdout=subprocess.DEVNULL) as process:
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
        main = int(Path(f"/proc/{process.pid}/schedstat").read_text().split()[0]) / 1e9
        usage = os.wait4(process.pid, 0)[2]
    return main / (usage.ru_utime + usage.ru_stime)


def compare(name: str, rounds: int, earlier: str | None) -> dict[str, Any]:
    workload = WORKLOADS[name]
    if not outputs_agree(workload):
        sys.exit(f"{name}: pellbatch and PARI/GP disagree")
    scale, flags = workload.longer or (1, workload.flags)
    has_solutions = not any(flag in flags for flag in ("--columns", "--max-x"))
    runs = {
        "pari": lambda: seconds(peer(workload.peer)),
        "pellbatch": lambda: seconds(ours(flags)) / scale,
    }
    times = alternate(runs, rounds)
    figures = {"pari_over_ours": ratio(times["pari"], times["pellbatch"])}
    # These ratios are small beside the noise, and their rounds are quick.
    own = {"pellbatch": runs["pellbatch"]}
    if has_solutions:
        own["one_thread"] = lambda: seconds(ours(flags + " -j 1"))
    if earlier and (has_solutions or name == "survey"):
        own["earlier"] = lambda: seconds([earlier, *ours(flags)[1:]]) / scale
    own_times = alternate(own, 2 * rounds + 1) if len(own) > 1 else {}
    for other in own_times.keys() - {"pellbatch"}:
        figures[f"{other}_over_ours"] = ratio(own_times[other], own_times["pellbatch"])
    if earlier and "earlier" in own:
        programs = {"earlier": earlier, "pellbatch": PROGRAM}
        lowered = {
            name: ["env", "PELLBATCH_SIMD=avx2", program, *ours(flags)[1:]]
            for name, program in programs.items()
        }
        pair = alternate({name: partial(seconds, c) for name, c in lowered.items()}, 2 * rounds + 1)
        own_times |= {f"{name}_avx2": each for name, each in pair.items()}
        figures["earlier_over_ours_avx2"] = ratio(*pair.values())
    if has_solutions:
        with tempfile.TemporaryDirectory(dir=ROOT / "results") as folder:
            to_file = f"{flags} --force -o {os.path.relpath(folder)}/out.csv"
            figures["serial_share"] = round(serial_share(flags), 4)
            figures["serial_share_to_file"] = round(serial_share(to_file), 4)
    medians = f"{median(times['pari']):.3f} s / {median(times['pellbatch']):.4f} s"
    print(f"{name:9} {medians}", *(f"{key} {value}" for key, value in figures.items()), flush=True)
    return {**workload._asdict(), **figures, "seconds": times, "own_seconds": own_times}


def peak_mib(flags: str, stall: float = 0) -> float:
    """Peak resident memory, with a reader that waits `stall` seconds and then hangs up."""
    command = ["time", "-f", "%M", *ours(flags)]
    sink = subprocess.PIPE if stall else subprocess.DEVNULL
    with subprocess.Popen(command, stdout=sink, stderr=subprocess.PIPE) as process:
        if process.stdout:
            time.sleep(stall)
            process.stdout.close()
        assert process.stderr
        return round(int(process.stderr.read()) / 1024, 1)


def overheads(rounds: int) -> dict[str, Any]:
    """Pairs of our own runs that differ in one thing."""
    survey = "--from 10^9 --to 10^9+10^5 --columns d,regulator"
    primes = "--from 5 --to 10^6 --step 4 --only prime"
    long = "--from 2 --to 1.5e6 --force -o results/t.csv"
    pairs = {
        "y_mod_d": (f"{survey},y_mod_d", survey),
        "only_prime": (f"{survey} --only prime", survey),
        "only_squarefree": (f"{survey} --only squarefree", survey),
        "negative_rhs": (f"{primes} --rhs -1", primes),
        "checkpoints": (f"{long} --checkpoint-seconds 1", f"{long} --checkpoint-seconds 1000"),
    }
    found = {}
    for name, (flags, plain) in pairs.items():
        runs = {"with": partial(seconds, ours(flags)), "without": partial(seconds, ours(plain))}
        times = alternate(dict(runs), rounds)
        found[name] = {
            "with": flags,
            "without": plain,
            "ratio": ratio(*times.values()),
            "seconds": times,
        }
        print(name, found[name]["ratio"], flush=True)
    for leftover in ROOT.glob("results/t.csv*"):
        leftover.unlink()
    return found


def cpu_seconds(command: list[str]) -> float:
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime


def to_verified_file(rounds: int) -> dict[str, Any]:
    """The CPU time of each step from `run` to a file that is verified, and the files' bytes."""
    with tempfile.TemporaryDirectory(dir=ROOT / "results") as folder:
        files = {
            end: f"{os.path.relpath(folder)}/out.{end}" for end in ("csv", "csv.zst", "csv.gz")
        }
        flags = WORKLOADS["overnight"].flags
        steps = {end: ours(f"{flags} --force -o {file}") for end, file in files.items()}
        steps["verify"] = [PROGRAM, "verify", files["csv.zst"]]
        times = alternate({name: partial(cpu_seconds, c) for name, c in steps.items()}, rounds)
        sizes = {end: os.path.getsize(file) for end, file in files.items()}
    print(*(f"{name} {median(each):.2f} s" for name, each in times.items()), flush=True)
    return {"cpu_seconds": times, "bytes": sizes}


def machine() -> dict[str, Any]:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    cpu = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
    versions = {
        "pellbatch": [PROGRAM, "-V"],
        "pari": ["gp", "--version-short"],
        "rustc": ["rustc", "-V"],
    }
    return {
        "date": date.today().isoformat(),
        "cpu": f"{cpu.get('model name')}, family {cpu.get('cpu family')}",
        "avx512_ifma": "avx512ifma" in cpu.get("flags", ""),
        "cpus": CPUS,
        "system": f"{platform.system()} {platform.machine()}",
        **{name: subprocess.check_output(ask, text=True).strip() for name, ask in versions.items()},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", help=", ".join(WORKLOADS))
    parser.add_argument("--rounds", type=int, default=5, help="alternating runs of each program")
    parser.add_argument("--earlier", metavar="BINARY", help="time an earlier pellbatch as well")
    arguments = parser.parse_args()
    if unknown := set(arguments.workloads) - set(WORKLOADS):
        parser.error(f"no such workload: {', '.join(unknown)}")
    if not (shutil.which("gp") and shutil.which("time")):
        sys.exit("this needs gp and GNU time: install the packages pari-gp and time")
    earlier = arguments.earlier and os.path.abspath(arguments.earlier)
    os.chdir(ROOT)
    subprocess.run(["scripts/setup"], check=True)
    subprocess.run(["cargo", "build", "--release", "--locked", "--quiet"], check=True)
    names = arguments.workloads or WORKLOADS
    workloads = {name: compare(name, arguments.rounds, earlier) for name in names}
    if arguments.workloads:
        return
    memory = {name: {"flags": flags, "mib": peak_mib(flags)} for name, flags in MEMORY.items()}
    stalled = "--from 2 --to 10^12 -j 2"
    memory["stalled reader"] = {"flags": stalled, "mib": peak_mib(stalled, stall=3)}
    print(*(f"{name}: {entry['mib']} MiB" for name, entry in memory.items()), sep="\n")
    results = {"machine": machine(), "workloads": workloads, "memory": memory}
    results["overheads"] = overheads(arguments.rounds)
    results["to_verified_file"] = to_verified_file(arguments.rounds)
    chart.RESULTS.write_text(json.dumps(results, indent=1) + "\n")
    chart.main()


if __name__ == "__main__":
    main()
