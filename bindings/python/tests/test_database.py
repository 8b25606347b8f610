import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import relata
from conftest import GAIT
from relata import Database, errors


def test_a_transaction_commits_or_leaves_nothing(db: Database) -> None:
    with pytest.raises(ZeroDivisionError), db.transaction():
        db.Subject.insert1({"subject": 3})
        assert len(db.Subject) == 3 and ThreadPoolExecutor().submit(len, db.Subject).result() == 2
        raise ZeroDivisionError
    assert len(db.Subject) == 2
    with db.transaction:
        for row in db.Subject:
            db.Subject.insert1({"subject": row["subject"] + 10})
        with pytest.raises(errors.BusyError), db.transaction():
            pass
        assert db.in_transaction
    assert len(db.Subject) == 4 and not db.in_transaction


def test_writing_while_iterating(db: Database) -> None:
    for row in db.Speed:
        db.Result.save([row])
    assert len(db.Result) == 8


def test_corrections_and_deletes(db: Database, monkeypatch: pytest.MonkeyPatch) -> None:
    second = db.Subject & {"subject": 2}
    assert second.update(cohort="patient") == 1
    db.Subject.update1({"subject": 1, "cohort": None})
    assert db.Subject.to_arrays("cohort").tolist() == [None, "patient"]
    with pytest.raises(errors.RowCountError):
        db.Subject.update1({"subject": 7, "cohort": "x"})
    with pytest.raises(errors.DuplicateError):
        db.Subject.insert1({"subject": 1})
    assert second.preview_rekey(subject=5) == second.rekey(subject=5)
    fifth = db.Subject & {"subject": 5}
    assert fifth.preview_delete().tables["Trial"] == 4
    monkeypatch.setattr("builtins.input", lambda prompt: "n")
    assert fifth.delete(prompt=True) is None and len(db.Trial) == 8
    with pytest.raises(errors.IntegrityError):
        fifth.delete_quick()
    assert fifth.delete().tables["Speed"] == 4 and len(db.Trial) == 4
    assert "Speed" in db.Speed.drop().tables and "Speed" not in db


def test_a_migration_is_planned_and_then_made(db: Database) -> None:
    plan = db.plan_migration(GAIT.replace("cohort", "arm"), rename={"Subject.cohort": "arm"})
    assert not plan.loses_data and "arm" in str(plan) and "cohort" in db.schema()
    db.migrate(plan)
    assert db.Subject.to_arrays("arm")[0] == "control" and len(db.migrations()) == 1


def test_views_runs_and_chains(db: Database) -> None:
    assert len(db.define_view("Fast", db.Speed & "value > 1.5")) == 3
    db.drop_view("Fast")
    db.Speed.save(7, subject=1, session="BL", trial=1, in_run="night")
    db.define_chain("best", [relata.Collection("night", only=[db.Speed])])
    assert db.runs()["night"] == ["Speed"] and db.Speed.collections("best").fetch1("value") == 7
    assert "SELECT" in db.Speed.to_sql() and "Speed" in db.Speed.explain()


def test_a_folder_goes_in_and_a_table_comes_out(empty: Database, tmp_path: Path) -> None:
    for subject in (1, 2):
        (tmp_path / f"sub-{subject}.csv").write_text(f"trial;rt\n1;0,{subject}\n2;-\n")
    files, options = tmp_path / "sub-{subject}.csv", {"missing": "-", "rename": {"rt": "time"}}
    assert "subject" in relata.infer(files, **options)
    empty.declare("@manual Trial\nsubject : int\ntrial : int\n---\ntime = null : double")
    assert empty.Trial.import_files(files, **options).files == 2
    assert (empty.Trial & "time > 0.1").export(tmp_path / "out.csv") == 1
    assert (tmp_path / "out.csv").read_text() == "subject,trial,time\n2,1,0.2\n"
    with pytest.raises(errors.UnknownNameError, match="skip_duplicates"):
        empty.Trial.import_files(files, skip_duplicate=True)


def test_copies_and_snapshots(db: Database, tmp_path: Path) -> None:
    other = relata.open()
    db.copy_to(other, only=[db.Subject & {"subject": 1}])
    db.write_snapshot(tmp_path / "snapshot")
    assert (len(other.Signal), len(relata.open(tmp_path / "snapshot").Signal)) == (4, 8)
    other.Subject.insert(db.Subject & {"subject": 2})
    assert len(other.Subject) == 2 and db.verify() == [] and db.clean() == relata.Cleaning(0, 0)


def test_a_table_that_another_handle_declared_is_found(server_url: str) -> None:
    first, second = relata.open(server_url), relata.open(server_url)
    first.declare("@manual A\nid : int")
    assert len(second.A) == 0


def test_the_package_has_the_command(tmp_path: Path) -> None:
    command, path = Path(sys.executable).with_name("relata"), tmp_path / "lab.duckdb"
    with relata.open(path) as db:
        db.declare(GAIT)
        db.Subject.insert1((1, "a"))
    with pytest.raises(errors.BusyError, match="closed"):
        len(db.Subject)
    assert (
        subprocess.check_output([command, "query", path, "Subject", "--format", "csv"])
        == b"subject,cohort\n1,a\n"
    )
    assert (
        subprocess.run(
            [command, "query", path, "Subjet"], capture_output=True, check=False
        ).returncode
        == 1
    )


def test_one_query_chooses_a_subset_as_a_list_of_one_does(db: Database) -> None:
    for subject, count in [(99, 0), (1, 1)]:
        other = relata.open()
        db.copy_to(other, only=db.Subject & {"subject": subject})
        assert len(other.Subject) == count


def test_errors_and_reports_have_the_librarys_fields(db: Database) -> None:
    with pytest.raises(errors.RawSqlError) as refusal:
        db.query("Subject & raw_sql('1 = 1')", forbid_raw_sql=True)
    assert refusal.value.kind == "RawSql"
    with pytest.raises(errors.DuplicateError) as refusal:
        db.Subject.insert([{"subject": 7}, {"subject": 1}])
    assert refusal.value.row == 1
    with db.transaction:
        assert "Subject" in db.Subject.to_sql()
    rekeying = (db.Subject & {"subject": 1}).preview_rekey(subject=9)
    assert rekeying.rows == sum(rekeying.tables.values()) > 1
    db.migrate(db.plan_migration("@manual Rig\nrig : int32\n---\nlog : text@logs"))
    assert (db.migrations()[0].number, list(db.stores())) == (1, ["logs"])
