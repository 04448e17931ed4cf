class DataError(ValueError):
    """The samples or the setup cannot give what was asked. The message names cause and cure.

    >>> result.at("5 GHz")
    Traceback (most recent call last):
    processing.errors.DataError: there is no data at 5 GHz; ...
    """
