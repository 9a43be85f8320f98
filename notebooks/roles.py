# Databricks notebook source
# MAGIC %md
# MAGIC # Who holds which role, and how does that change?
# MAGIC Timestamped edges go in. Out come a few roles that mean the same in every snapshot, the
# MAGIC vertices that changed role, and a model that places later data in the same roles.
# MAGIC
# MAGIC First install the wheel that `make dist` builds:
# MAGIC `%pip install /Volumes/<catalog>/<schema>/<volume>/eep_spark-0.4.0-py3-none-any.whl`

# COMMAND ----------

from pyspark.sql import SparkSession

import eep_spark
from eep_spark.examples import planted_roles

# A notebook provides `spark` and `display`. A plain script makes its own.
spark = globals().get("spark") or SparkSession.builder.getOrCreate()
show = globals().get("display", print)

# `edges` is a table or a path. Without it, an example with four planted roles is used.
# `weight` and `relation` name columns of the edges, and `directed` is true or false.
# Where the edges fit the driver, the engine `local` gives the same roles sooner.
# Serverless compute does not cache: give it a schema as `scratch`.
parameters = {
    "edges": "",
    "directed": "false",
    "weight": "",
    "relation": "",
    "k": "4",
    "window": "1mo",
    "until": "2024-03-31",
    "later": "2024-04-01",
    "engine": "spark",
    "output_folder": "",
    "scratch": "",
}
if dbutils := globals().get("dbutils"):
    for name, default in parameters.items():
        dbutils.widgets.text(name, default)
        parameters[name] = dbutils.widgets.get(name)

# COMMAND ----------

edges = parameters["edges"] or planted_roles(500, months=4).edges
engine = {"engine": parameters["engine"], "spark": spark, "scratch": parameters["scratch"] or None}
graph = {name: parameters[name] or None for name in ("weight", "relation")}
graph["directed"] = {"true": True, "false": False}[parameters["directed"].lower()]
k = "auto" if parameters["k"] == "auto" else int(parameters["k"])
periods = {"window": parameters["window"], "until": parameters["until"]}
found = eep_spark.roles(edges, k, **periods, **graph, **engine)
show(found)

# COMMAND ----------

# MAGIC %md
# MAGIC ## What are the roles?
# MAGIC Members have about as many ties, to about the same roles. That holds on average: roles
# MAGIC carry no ε guarantee. One whose `within` is far above chance may be a community.

# COMMAND ----------

show(found.plot_diagram())
show(found.overview)
show(found.typical)

# COMMAND ----------

# MAGIC %md
# MAGIC ## Is k right?
# MAGIC The summary above says whether the roles hold more than chance, and more than degree.
# MAGIC With `auto` as `k`, there are as many roles as the data support.

# COMMAND ----------

show(found.plot_fit())

# COMMAND ----------

# MAGIC %md
# MAGIC ## Who changed?
# MAGIC A vertex keeps its role until its ties give evidence of another. The clearest come first.

# COMMAND ----------

show(found.plot_flows())
show(found.changes.head(10))
show(found.steps)

# COMMAND ----------

# MAGIC %md
# MAGIC ## Who rose, who fell, and who was odd?
# MAGIC `shifts` has the lasting changes in a vertex's share of the ties, and needs four snapshots.
# MAGIC `surprises` has the vertices whose ties in one snapshot are far from their own past.

# COMMAND ----------

show(found.to_spark(spark, "shifts").limit(10))
show(found.to_spark(spark, "surprises").limit(10))

# COMMAND ----------

# MAGIC %md
# MAGIC ## Place later data in the same roles
# MAGIC A warning says so if they fit much worse. `model` also takes the path of a `model.json`.

# COMMAND ----------

later = eep_spark.roles(edges, model=found, since=parameters["later"], **graph, **engine)
show(later.to_spark(spark).groupBy("role").count().orderBy("role").toPandas())

# COMMAND ----------

# MAGIC %md
# MAGIC ## Keep it
# MAGIC The folder gets the tables, `model.json`, and `report.html` with its search box.

# COMMAND ----------

if parameters["output_folder"]:
    print(found.write(parameters["output_folder"]))
