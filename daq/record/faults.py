"""Why a write has failed: for something in one entry, or for the state of the record, which can be mended."""

import errno
import sqlite3

from daq.model.errors import UserError
from daq.model.text import Note
from daq.record.entries import Entry
from daq.record.opening import error_name
from daq.record.storable import readable

FREE_SPACE = Note("storage.free_space")
CHECK_DISK = Note("storage.check_disk")
FREE_MEMORY = Note("storage.free_memory")
NEW_RECORD = Note("storage.new_record")
LONGEST_CAUSE = 200  # characters

ENTRY_ERRORS = (sqlite3.IntegrityError, sqlite3.DataError, sqlite3.ProgrammingError, sqlite3.InterfaceError)
RECORD_ERRORS = (sqlite3.Error, OSError, MemoryError, UserError)

# By the beginning of SQLite's name for the error. It gives a quota or a limit on a file's size as an I/O error.
REMEDIES = {
    ("SQLITE_FULL",): FREE_SPACE,
    ("SQLITE_NOMEM", "SQLITE_IOERR_NOMEM"): FREE_MEMORY,
    ("SQLITE_IOERR",): CHECK_DISK,
    ("SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_PROTOCOL"): Note("storage.close_other"),
    ("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM"): Note("storage.allow_writing"),
    ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR"): NEW_RECORD,
}


def cause_of(error: Exception) -> str:
    """Never empty, and fit to be stored."""
    message = str(error) or repr(error)
    return readable(message)[:LONGEST_CAUSE]


class Unwritable(Exception):
    """An entry that no disk would take. Nothing of its transaction is stored."""

    def __init__(self, entry: Entry, error: Exception) -> None:
        super().__init__(cause_of(error))
        self.entry = entry


def lies_in_entry(error: Exception) -> bool:
    """Of an error in writing one entry."""
    if isinstance(error, ENTRY_ERRORS):
        return True
    return not isinstance(error, RECORD_ERRORS)


def remedy_for(error: Exception) -> Note:
    for names, remedy in REMEDIES.items():
        if error_name(error).startswith(names):
            return remedy
    if isinstance(error, OSError):
        if error.errno == errno.ENOSPC:
            return FREE_SPACE
        return CHECK_DISK
    if isinstance(error, MemoryError):
        return FREE_MEMORY
    if isinstance(error, UserError):  # the record is damaged
        return NEW_RECORD
    return Note("storage.report")
