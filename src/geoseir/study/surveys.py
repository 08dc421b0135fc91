"""The section that describes serological surveys."""

from geoseir.study.base import Section


class Survey(Section):
    file: str
    """A table of seroprevalence from infection: `survey,date,age,percent,low95,high95`."""
    zone_column: str | None = None
    """For a survey by place, the column that names a zone or a group of zones. An empty cell is the whole region."""
    held_out: bool = False
    """Keep the survey from the fit, and only compare the results with it."""
    development: bool = False
    """The survey was looked at while the model was chosen. If it is held out, reports label it as development data."""
