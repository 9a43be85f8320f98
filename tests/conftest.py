import gc
import os
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

LOOPBACK = "127.0.0.1"
SPARK_SETTINGS = {
    "spark.driver.host": LOOPBACK,
    "spark.driver.bindAddress": LOOPBACK,
    "spark.driver.memory": "2g",
    # Short tests never earn back the optimising compiler's time.
    "spark.driver.extraJavaOptions": (
        "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:ReservedCodeCacheSize=256m"
    ),
    "spark.log.level": "OFF",
    "spark.ui.enabled": "false",
    # By default, Spark's status omits a task that ends within 100 ms of its last update.
    "spark.ui.liveUpdate.period": "0",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.shuffle.partitions": "2",
}
# So that tests of small graphs meet the limits that large ones do.
LOWERED_LIMITS = {
    "spark.driver.maxResultSize": "4m",
    "spark.rpc.message.maxSize": "2",
    "spark.connect.grpc.maxInboundMessageSize": str(3 << 20),
}
REMOTE = "viewfs://tests/data"

os.environ["SPARK_LOCAL_IP"] = LOOPBACK
os.environ["PYSPARK_PYTHON"] = sys.executable
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


@pytest.fixture
def tmp_path(tmp_path_factory):
    """pytest's own is named after the test, so an error that quotes it could match by it."""
    return tmp_path_factory.mktemp("t")


@pytest.fixture(scope="session")
def data():
    """The folder of real graphs."""
    if not os.environ.get("EEP_DATA"):
        pytest.skip("EEP_DATA does not name the folder of real graphs")
    return Path(os.environ["EEP_DATA"]).resolve()


@pytest.fixture(scope="session")
def facebook(data):
    return data / "temporal" / "facebook-links-monthly.tsv.gz"


@pytest.fixture(scope="session")
def spark(request, tmp_path_factory):
    """A classic session, or with --connect one on a real local Spark Connect server."""
    from pyspark.sql import SparkSession

    builder = SparkSession.builder
    for key, value in SPARK_SETTINGS.items():
        builder = builder.config(key, value)
    for key, value in {**LOWERED_LIMITS, **mount(tmp_path_factory.getbasetemp())}.items():
        builder = builder.config(key, value)
    builder = builder.config("spark.sql.warehouse.dir", str(tmp_path_factory.mktemp("warehouse")))
    if not request.config.getoption("connect"):
        builder = builder.master("local[2]")
    elif version("pyspark").startswith("3."):
        pytest.skip("pyspark 3.5 ships no Connect server")
    else:
        builder = builder.remote("local[2]").config("spark.connect.grpc.binding.address", LOOPBACK)
    session = builder.getOrCreate()
    with pytest.MonkeyPatch.context() as patch:  # so that executors read the tests' small files
        patch.setattr("eep_spark.engines.spark.input.sources.MAX_FOR_DRIVER", -1)
        yield session
    session.stop()


def mount(folder):
    """The setting by which a URI that only Hadoop understands leads to a folder."""
    return {"spark.hadoop.fs.viewfs.mounttable.tests.link./data": folder.as_uri()}


@pytest.fixture
def remote(spark, tmp_path):
    """A URI whose files are those in `tmp_path`."""
    return f"{REMOTE}/{tmp_path.name}"


def pytest_addoption(parser):
    # One process cannot hold both kinds of session.
    parser.addoption("--connect", action="store_true", help="run the Connect tests, on Connect")


def pytest_collection_finish():
    # The collector would search the imported libraries again and again.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if "spark" in item.fixturenames:
            item.add_marker("jvm")
    if config.getoption("connect"):
        items[:] = [item for item in items if item.get_closest_marker("connect")]
