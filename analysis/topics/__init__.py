"""The subjects of a report. Each turns a sweep into exhibits, if its rows have the data."""
