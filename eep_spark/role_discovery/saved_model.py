"""A model of roles as ``model.json`` holds it."""

from eep_spark.role_discovery.model import Model

RoleModel = Model
