"""Trials as files: CSV and JSON out; CSV, xlsx and JSON in. It reaches a study only through `and_client`."""
