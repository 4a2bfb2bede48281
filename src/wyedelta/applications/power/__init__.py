"""DC power flow under contingencies: flows, a year's assessment, switching, and equivalents."""

from wyedelta.applications.power.assessment import Assessment
from wyedelta.applications.power.constraints import Constraints
from wyedelta.applications.power.grid import Grid
from wyedelta.applications.power.results import Action, Contingency, Outage, OutageRow, Screening
from wyedelta.applications.power.state import State
from wyedelta.applications.power.study import Study
from wyedelta.applications.power.violations import Violation, Violations

__all__ = [
    "Action",
    "Assessment",
    "Constraints",
    "Contingency",
    "Grid",
    "Outage",
    "OutageRow",
    "Screening",
    "State",
    "Study",
    "Violation",
    "Violations",
]
