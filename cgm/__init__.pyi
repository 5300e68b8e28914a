from . import circle as circle
from . import generate as generate
from . import interval as interval
from . import plot as plot
from . import runtime as runtime
from . import trapezoid as trapezoid
from . import verify as verify
from .errors import Error as Error
from .errors import InputError as InputError
from .errors import NoSolution as NoSolution
from .graphs.chords import Chords as Chords
from .graphs.intervals import Intervals as Intervals
from .graphs.sharing import share as share
from .graphs.trapezoids import Trapezoids as Trapezoids
from .io.read import read as read
from .io.write import to_arrow as to_arrow
from .io.write import write as write
from .query.result import Result as Result
from .query.scan import Scan as Scan
from .query.scan import scan as scan

__version__: str
