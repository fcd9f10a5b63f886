"""What a study is, and the life of its trials."""
