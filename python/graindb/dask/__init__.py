"""Queries on a Dask cluster. Dask schedules the work, moves the rows and retries; graindb plans and computes.

graindb.dask.replicate(client, "social.graindb").sql(query).fetchall()
graindb.dask.shard(client, "shop.graindb", root="orders").sql(query).df()
"""

from ._replicas import Replicas, replicate
from ._shards import Shards, open_shards, shard

__all__ = ["Replicas", "Shards", "open_shards", "replicate", "shard"]
