# Databricks notebook source
# MAGIC %md
# MAGIC # How do the positions change?
# MAGIC Timestamped edges go in. Out come the positions of each snapshot, what they forecast, how
# MAGIC much of them lasts, and who moved.
# MAGIC
# MAGIC First install the wheel that `make dist` builds:
# MAGIC `%pip install /Volumes/<catalog>/<schema>/<volume>/eep_spark-0.4.0-py3-none-any.whl`

# COMMAND ----------

from pyspark.sql import SparkSession

import eep_spark

# A notebook provides `spark` and `display`. A plain script makes its own.
spark = globals().get("spark") or SparkSession.builder.getOrCreate()
show = globals().get("display", print)

# Without `edges`, a table or a path, an example graph is used.
# With a `window` such as 90d, a snapshot holds only that much, and vertices can leave.
# Serverless compute does not cache: give it a schema as `scratch`.
parameters = {
    "edges": "",
    "at": "2022-12-31,2023-12-31",
    "window": "",
    "epsilon": "1",
    "relative": "0.5",
    "output_folder": "",
    "scratch": "",
}
if dbutils := globals().get("dbutils"):
    for name, default in parameters.items():
        dbutils.widgets.text(name, default)
        parameters[name] = dbutils.widgets.get(name)

# COMMAND ----------

edges = parameters["edges"] or eep_spark.generate(300, edges=900, timestamps=True, spark=spark)
at, epsilons, shares = (parameters[name].split(",") for name in ("at", "epsilon", "relative"))
window = parameters["window"] or None
engine = {"spark": spark, "scratch": parameters["scratch"] or None}
study = eep_spark.evolve(edges, epsilons, relative=shares, at=at, window=window, **engine)
show(study)

# COMMAND ----------

# MAGIC %md
# MAGIC ## Do positions forecast a vertex's ties?
# MAGIC They add something only where they pass degree bands, which know nothing but the degree.

# COMMAND ----------

show(study.plot_forecast())

# COMMAND ----------

# MAGIC %md
# MAGIC ## Do positions last?
# MAGIC The similarity rises with ε by chance alone, so read it against its chance level.

# COMMAND ----------

show(study.plot_similarity())

# COMMAND ----------

# MAGIC %md
# MAGIC ## Do vertices that share a position evolve alike?
# MAGIC The higher a curve, the more of those pairs changed by nearly the same amount.

# COMMAND ----------

show(study.plot_coevolution())

# COMMAND ----------

# MAGIC %md
# MAGIC ## Who moved?
# MAGIC These vertices departed most from their position's typical change.

# COMMAND ----------

show(study.movers)

# COMMAND ----------

if parameters["output_folder"]:
    print("Report:", study.write(parameters["output_folder"]))
