from chispa import assert_df_equality

import eep_spark
from tests.evolution.studies import DATES, assert_same_study, growing_edges


def test_a_dataframe_gives_the_local_study_and_leaves_nothing_cached(spark, tmp_path):
    edges = growing_edges().astype(str).assign(src=lambda frame: "v" + frame["src"])
    edges["dst"] = "v" + edges["dst"]
    edges = edges[:60].assign(weight=lambda rows: (rows.index % 7 / 4).astype(str))
    frame = spark.createDataFrame(edges.to_numpy().tolist(), list(edges))
    cached = spark.sparkContext._jsc.getPersistentRDDs().size()
    at = ["2020-01-31", "2020-02-29", "2020-03-31"]  # the last window is empty
    kind = {"directed": True, "weight": "weight", "relative": 0.5}
    settings = {"at": at, "window": "1mo", "betweenness": 5, **kind}
    study = eep_spark.evolve(frame, **settings)
    assert study.settings["engine"] == "spark"
    assert study.snapshots["until"].tolist() == at[:2]
    assert spark.sparkContext._jsc.getPersistentRDDs().size() == cached
    assert_same_study(study, eep_spark.evolve(edges, **settings))

    study.write(tmp_path, format="parquet")
    assert_df_equality(
        spark.read.parquet(str(tmp_path / "similarity.parquet")),
        spark.createDataFrame(study.similarity.to_numpy().tolist(), list(study.similarity)),
    )


def test_the_college_messages_give_the_local_study(spark, data):
    path = data / "temporal" / "CollegeMsg.txt.gz"
    settings = {"epsilon": 3, "at": ["2004-05-10", "2004-10-31"]}
    study = eep_spark.evolve(path, **settings, spark=spark)
    assert study.comparisons["betweenness"].tolist() == ["exact"]
    assert_same_study(study, eep_spark.evolve(path, **settings))


def test_facebook_has_the_local_similarity(spark, facebook, tmp_path):
    first, second = (
        eep_spark.partition(facebook, 5, until=date) for date in ("2007-06-30", "2008-03-31")
    )
    second.to_pandas().to_csv(tmp_path / "second.csv", index=False)
    result = eep_spark.similarity(first.to_spark(spark), tmp_path / "second.csv")
    assert result == eep_spark.similarity(first, second)
    assert round(100 * result.similarity, 2) == 89.98


def test_a_table_goes_to_spark_with_its_dates_as_dates(spark):
    study = eep_spark.evolve(growing_edges(), 1, at=DATES, betweenness="none")
    dates = [row["until"].isoformat() for row in study.to_spark("snapshots", spark).collect()]
    assert sorted(dates) == DATES
    assert dict(study.to_spark("shifts", spark).dtypes)["later_date"] == "date"
