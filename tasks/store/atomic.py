"""Replace a file so that a reader, or a crash, meets either the old one or the new one."""

import os
from pathlib import Path

from cyclex.tasks.store.lease import DRAFT, lease_over


def replace_file(path: Path, content: bytes | memoryview) -> None:
    """Fails if this process has lost its lease on the folder."""
    lease = lease_over(path)
    # Parquet readers skip names that start with a dot.
    draft = path.with_name(f".{path.name}{lease.name if lease else ''}{DRAFT}")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if lease:
            os.utime(lease)  # whoever revokes it after this deletes the draft
        draft.replace(path)
    except OSError as error:
        is_revoked = lease and not lease.exists()
        reason = "the folder was deleted, or taken by another run" if is_revoked else error.strerror
        raise OSError(
            f"Cannot write {path}: {reason}. What was stored before is intact; "
            "mend that, then run the same command to resume."
        ) from error
    finally:
        draft.unlink(missing_ok=True)
