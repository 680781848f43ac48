"""A kill loses nothing that the system has been handed, so only the setting itself shows what a power cut would."""

from daq.record.writer import Writer

FULL = 2  # below it, SQLite does not sync its write-ahead log at each commit


def test_the_writer_syncs_each_commit_to_a_new_record_and_to_a_reopened_one(tmp_path):
    for _ in ("new", "reopened"):
        with Writer(tmp_path / "record.sqlite") as writer:
            ((synchronous,),) = writer.rows("PRAGMA synchronous")
            ((journal,),) = writer.rows("PRAGMA journal_mode")
        assert synchronous >= FULL
        assert journal == "wal"
