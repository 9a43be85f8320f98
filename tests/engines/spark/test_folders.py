import pandas as pd
import pytest

from eep_spark.engines.spark.hadoop import FileSystem
from eep_spark.engines.spark.output.folder_upload import upload_folder
from eep_spark.engines.spark.session import is_connect

pytestmark = pytest.mark.connect


def test_an_upload_that_is_cut_short_leaves_no_state(spark, remote, tmp_path, monkeypatch):
    result, replace = tmp_path / "result", FileSystem.replace
    result.mkdir()
    (result / "state.json").write_text("{}\n")
    pd.DataFrame({"id": [1]}).to_parquet(result / "ties.parquet")
    if not is_connect(spark):  # which renames a new folder at once, but an old one file by file
        upload_folder(spark, result, f"{remote}/there")
        assert (tmp_path / "there" / "state.json").exists()

    def interrupt(*arguments):
        if arguments[-1].endswith("ties.parquet"):
            raise KeyboardInterrupt
        replace(*arguments)

    monkeypatch.setattr(FileSystem, "replace", interrupt)
    monkeypatch.setattr("eep_spark.engines.spark.output.folder_upload.write_table", interrupt)
    with pytest.raises(KeyboardInterrupt):
        upload_folder(spark, result, f"{remote}/there")
    assert not (tmp_path / "there" / "state.json").exists()
