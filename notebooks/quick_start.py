# Databricks notebook source
# MAGIC %md
# MAGIC # Who holds which position?
# MAGIC A table of edges goes in, and a table of positions comes out. Vertices share a position when
# MAGIC their numbers of ties to every position differ by at most ε.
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
# Serverless compute does not cache: give it a schema as `scratch`.
parameters = {"edges": "", "epsilon": "2", "output_table": "", "scratch": ""}
if dbutils := globals().get("dbutils"):
    for name, default in parameters.items():
        dbutils.widgets.text(name, default)
        parameters[name] = dbutils.widgets.get(name)

# COMMAND ----------

edges = parameters["edges"] or eep_spark.generate(300, edges=900, spark=spark)
# Loaded once, the graph serves all three questions below.
graph = eep_spark.load(edges, spark=spark, scratch=parameters["scratch"] or None)
result = eep_spark.partition(graph, parameters["epsilon"])
show(result)

# COMMAND ----------

# MAGIC %md
# MAGIC ## Check it
# MAGIC `verify` tests the definition directly, with none of the code that found the positions.

# COMMAND ----------

check = eep_spark.verify(graph, result, parameters["epsilon"])
print(check)

# COMMAND ----------

# MAGIC %md
# MAGIC ## Keep it
# MAGIC An existing table is not replaced.

# COMMAND ----------

positions = result.to_spark(spark)
if parameters["output_table"]:
    positions.write.saveAsTable(parameters["output_table"])
show(positions.limit(10).toPandas())

# COMMAND ----------

# MAGIC %md
# MAGIC ## What do the positions mean?
# MAGIC Each row of the blockmodel shows how many ties a member of that position has, on average,
# MAGIC to each other position.

# COMMAND ----------

figure = eep_spark.blockmodel(graph, result).plot()
graph.close()
show(figure)
