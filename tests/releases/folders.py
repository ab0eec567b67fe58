"""The folders that `record` wrote, one for each release."""

import gzip
import json
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Release:
    folder: Path

    def __str__(self):
        return self.folder.name

    @property
    def backup(self):
        return self.folder / "backup.dump"

    def read(self, name):
        return json.loads(gzip.decompress((self.folder / f"{name}.json.gz").read_bytes()))

    def write(self, name, value):
        (self.folder / f"{name}.json.gz").write_bytes(gzip.compress(json.dumps(value).encode(), mtime=0))


RELEASES = [Release(path) for path in sorted(HERE.glob("[!_.]*")) if path.is_dir()]
