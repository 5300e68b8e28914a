"""The benchmark's folder: generated inputs and the peers' environments, each made once."""

import subprocess
import sys
from pathlib import Path

CGM = str(Path(sys.executable).with_name("cgm"))
# Each set has its own environment, because polars-bio would hold Polars at an old version.
_PACKAGES = {
    "latest": ["polars", "duckdb", "pyranges1", "ruranges", "bioframe", "pyarrow"],
    "polars-bio": ["polars-bio"],
}
_EXTRA_COLUMNS = 12
_ISO, _DATE, _CLOCK = "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d", "%H:%M:%S"
_DATED_START = ("Date", "start", _DATE), ("Start Time", "start", _CLOCK)
# For each column its name, what it holds, and its format.
LOG_FORMS = {
    "ISO timestamps": [(side, side, _ISO) for side in ("start", "end")],
    "a date, two clock times and a duration": [
        *_DATED_START,
        ("End Time", "end", _CLOCK),
        ("Duration", "length", _CLOCK),
    ],
    "a date, a clock time and a duration": [*_DATED_START, ("Duration", "length", _CLOCK)],
    "short month names": [(side, side, "%d-%b-%Y %H:%M:%S") for side in ("start", "end")],
    "full month names and AM or PM": [(side, side, "%B %d %Y %I:%M:%S %p") for side in ("start", "end")],
}


class Workspace:
    def __init__(self, folder: Path, peer_python: str) -> None:
        self.folder, self._peer_python = folder.resolve(), peer_python
        self.folder.mkdir(parents=True, exist_ok=True)

    def intervals(
        self, rows: int, suffix: str = "bed", shape: str = "random", coordinates: str = "integer"
    ) -> Path:
        """Unsorted rows on 24 chromosomes; the other shapes have one, to be as extreme as they can."""
        path = self.folder / f"{shape}-{coordinates}-{rows}.{suffix}"
        if not path.exists():
            groups = 24 if shape in ("random", "sorted") else 1
            options = [
                "--shape",
                shape,
                "--coordinates",
                coordinates,
                "--groups",
                groups,
                "-n",
                2,
                "-o",
                path,
            ]
            subprocess.run([CGM, "generate", "intervals", *map(str, [rows, *options])], check=True)
        return path

    def scored(self, rows: int) -> Path:
        """The random rows as BED5, with scores below 1,000."""
        path = self.folder / f"scored-{rows}.bed"
        if not path.exists():
            script = '{ print $0 "\\t.\\t" NR * 7919 % 1000 }'
            with path.open("wb") as file:
                subprocess.run(["awk", script, self.intervals(rows)], stdout=file, check=True)
        return path

    def wide_csv(self, rows: int) -> Path:
        """Timestamps, with a dozen other columns of integers, floats and words."""
        import numpy as np
        import pyarrow as pa
        from pyarrow import csv

        path = self.folder / f"wide-{rows}.csv"
        if not path.exists():
            as_text = csv.ConvertOptions(column_types={"start": pa.string(), "end": pa.string()})
            table = csv.read_csv(
                self.intervals(rows, "csv", coordinates="timestamp"), convert_options=as_text
            )
            random, words = (
                np.random.default_rng(0),
                pa.array(["cash", "credit card", "Upper East Side", "n"]),
            )
            for number in range(_EXTRA_COLUMNS):
                values = random.integers(0, 10_000, rows)
                column = [pa.array(values), pa.array(values / 100), words.take(values % len(words))][
                    number % 3
                ]
                table = table.append_column(f"extra{number}", column)
            csv.write_csv(table, path, csv.WriteOptions(quoting_style="none"))
        return path

    def log(self, rows: int, form: str) -> Path:
        """The same sessions, all within a day, in one of `LOG_FORMS`."""
        import numpy as np
        import pyarrow as pa
        from pyarrow import compute, csv

        path = self.folder / f"log-{list(LOG_FORMS).index(form)}-{rows}.csv"
        if not path.exists():
            random = np.random.default_rng(0)
            start = 86400 * random.integers(10_000, 20_000, rows) + random.integers(0, 80_000, rows)
            length = random.integers(1, 600, rows)
            seconds = {"start": start, "end": start + length, "length": length}
            times = {part: pa.array(values, pa.timestamp("s")) for part, values in seconds.items()}
            columns = {
                name: compute.strftime(times[part], spelling) for name, part, spelling in LOG_FORMS[form]
            }
            csv.write_csv(pa.table(columns), path, csv.WriteOptions(quoting_style="none"))
        return path

    def bgzipped(self, source: Path) -> Path:
        path = source.with_name(source.name + ".gz")
        if not path.exists():
            subprocess.run(["bgzip", "--keep", "--threads", "2", source], check=True)
        return path

    def fragments(self, rows: int) -> Path:
        """As from single-cell ATAC-seq: comments, then sorted rows of five columns, in deep piles."""
        import numpy as np
        import pyarrow as pa
        from pyarrow import csv

        path = self.folder / f"fragments-{rows}.bed"
        if not path.exists():
            random = np.random.default_rng(0)
            peaks = random.integers(10**4, 12 * 10**7, max(1, rows // 5000))
            barcodes = pa.array(["".join(row) + "-1" for row in random.choice(list("ACGT"), (10_000, 16))])
            with path.open("wb") as file:
                file.write(b"# id=sample\n# reference=invented\n")
                for chromosome, count in enumerate(map(len, np.array_split(np.empty(rows, bool), 24)), 1):
                    piled = random.choice(peaks, count) + random.normal(0, 300, count).astype(int)
                    start = np.sort(
                        np.where(random.random(count) < 0.6, piled, random.integers(0, 12 * 10**7, count))
                    )
                    columns = {
                        "chrom": pa.repeat(f"chr{chromosome}", count),
                        "start": start,
                        "end": start + 30 + random.geometric(1 / 150, count),
                        "barcode": barcodes.take(random.integers(0, len(barcodes), count)),
                        "count": random.geometric(0.5, count),
                    }
                    plain = csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
                    csv.write_csv(pa.table(columns), file, plain)
        return self.bgzipped(path)

    def python_for(self, peer: str) -> str:
        """The interpreter of an environment that has this peer."""
        name = peer if peer in _PACKAGES else "latest"
        python = self.folder / name / "bin" / "python"
        ready = self.folder / name / "ready"
        if not ready.exists():
            subprocess.run([self._peer_python, "-m", "venv", self.folder / name], check=True)
            subprocess.run([python, "-m", "pip", "install", "--quiet", *_PACKAGES[name]], check=True)
            ready.touch()
        return str(python)

    def version(self, peer: str) -> str:
        if peer == "bedtools":
            return subprocess.check_output(["bedtools", "--version"], text=True).split()[-1].lstrip("v")
        script = "import importlib.metadata, sys; print(importlib.metadata.version(sys.argv[1]))"
        command = [self.python_for(peer), "-c", script, peer]
        return subprocess.check_output(command, text=True).strip()
