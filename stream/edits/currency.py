"""Tells whether summary.json and report.pdf hold a study's present edits and fields.

It goes by what the files say, since copying a folder changes their dates.
"""

import hashlib
import json
import re
from collections.abc import Sequence
from pathlib import Path

from ..config.serialization import to_plain
from ..study.folder import REPORT
from ..study.manifest import stored_summary
from .kinds import Edit, describe_edit, load_edits
from .report_fields import ReportFields, load_fields

_STAMP = re.compile(rb"tiltwatch-revision-[0-9a-f]{16}")


def revision_stamp(edits: Sequence[Edit], fields: ReportFields) -> str:
    """Give the keyword by which a PDF says which edits and fields it holds."""
    digest = hashlib.sha256(json.dumps(to_plain([edits, fields])).encode()).hexdigest()
    return f"tiltwatch-revision-{digest[:16]}"


def results_are_current(folder: Path) -> bool:
    """Say whether the summary, and the report if there is one, need no writing again."""
    edits, fields = load_edits(folder), load_fields(folder)
    if stored_summary(folder).get("edits") != list(map(describe_edit, edits)):
        return False
    try:
        stamp = _STAMP.search((folder / REPORT).read_bytes())
    except OSError:
        return True
    if stamp is None:  # Release 1.0 wrote none, and knew no fields.
        return fields == ReportFields()
    return stamp[0].decode() == revision_stamp(edits, fields)
