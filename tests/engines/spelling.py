from datetime import date
from decimal import Decimal


def spelled(value):
    """With text for all that JSON, or JavaScript's reading of it, would round or could not hold."""
    if isinstance(value, dict):
        return {key: spelled(each) for key, each in value.items()}
    if isinstance(value, list):
        return [spelled(each) for each in value]
    if isinstance(value, Decimal):
        text = f"{value:f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    if isinstance(value, date) or (isinstance(value, int) and abs(value) >= 2**53):
        return str(value)
    return value
