load_from:
  - python_module: travel_pipeline.defs.location
