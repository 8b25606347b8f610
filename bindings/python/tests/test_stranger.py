"""A newcomer's analysis, which uses nothing that the manual does not teach."""

from pathlib import Path

import relata
from conftest import ROOT

FILES = ROOT / "tests/stranger"


def growth(heights: dict) -> float:
    return (heights["value"][-1] - heights["value"][0]) / (heights["day"][-1] - heights["day"][0])


def analyse(db: relata.Database) -> list[int]:
    heights = relata.StepInput(db.Height, columns=["day", "value"])
    plants = relata.Step(growth, {"heights": heights}, db.Growth, where=db.Shade < 50)
    means = relata.Step(
        lambda rates: {"plants": len(rates), "mean": rates.mean()},
        {"rates": db.Growth},
        db.PlotGrowth,
    )
    return [report.computed for report in relata.Pipeline([plants, means]).run()]


def test_from_files_through_a_change_of_mind_to_a_table(tmp_path: Path) -> None:
    db = relata.open(tmp_path / "seedlings.duckdb")
    db.declare(FILES / "seedlings.rel")
    db.Visit.import_files(FILES / "seedlings.csv", wide=True)
    assert analyse(db) == [4, 2]

    db.migrate(
        db.plan_migration(db.schema().replace("plot :", "bed :"), rename={"Plot.plot": "bed"})
    )
    assert analyse(db) == [0, 0]

    (tmp_path / "bed-A").mkdir()
    (tmp_path / "bed-A/day12.csv").write_text("plant,height\n,cm\n1,11\n")
    db.Visit.import_files(tmp_path / "bed-{bed}/day{day}.csv", wide=True, skip_lines=2)
    assert analyse(db) == [1, 1]

    frame = (db.Plot * db.PlotGrowth).to_pandas(order_by="mean DESC")
    assert frame.values.tolist() == [["B", "compost", 2, 1.25], ["A", "water", 2, 0.75]]
