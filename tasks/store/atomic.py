"""Replace a file so that a reader, or a crash, meets either the old one or the new one."""

import os
from pathlib import Path


def draft_of(path: Path) -> Path:
    # Parquet readers skip names that start with a dot.
    return path.with_name(f".{path.name}.draft")


def replace_file(path: Path, content: bytes | memoryview) -> None:
    draft = draft_of(path)
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(
            f"Cannot write {path}: {error.strerror}. What was stored before is intact; "
            "mend that, then run the same command to resume."
        ) from error
    finally:
        draft.unlink(missing_ok=True)
