"""The live page and the report: following a scan, and showing what its samples say."""
