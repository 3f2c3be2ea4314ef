"""Replaces a file in one step, however many threads or processes write to its path."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A new path to write to, which takes the place of `path` if the block ends well.

    Each writer has a draft of its own, so a reader finds one writer's whole file or the old one.
    """
    # The name of `path` is left out, since it may already be as long as a name can be.
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
