class DataError(ValueError):
    """The samples or the setup cannot give what was asked. The message names cause and cure."""
