"""Values that are hard to carry through JavaScript, and Python's own judgement of what came back."""
import argparse, collections, dataclasses, datetime as dt, decimal, enum, fractions, pathlib, re, types, uuid

import h5py, numpy as np, pandas as pd, scipy.sparse as sp
from astropy import constants, coordinates, table, time, units as u


class Level(enum.IntEnum):
    LOW = 1


class Colour(enum.Enum):
    RED = 'red'


Pair = collections.namedtuple('Pair', 'a b')


class Config(dict): pass
class Steps(list): pass
class Name(str): pass
class Rate(float): pass


class Slotted:
    __slots__ = ('a', 'b')

    def __init__(self):
        self.a, self.b = 1.0, 2


@dataclasses.dataclass
class Run:
    lr: float = 1.0
    tags: tuple = ('a', 2.0)


def objects(*items):
    array = np.empty(len(items), object)
    array[:] = items
    return array


def values():
    shared = [1.0, 'x']
    found = {
        'whole float': 1.0, 'minus zero': -0.0, 'huge float': 1e22, 'nan': float('nan'), 'int': 3,
        'big int': 2**70, 'wide int': 2**60, 'complex': 2 + 0j, 'none': None, 'bool': True, 'text': 'é', 'no text': '',
        'bytes': b'a\0', 'bytearray': bytearray(b'ab'), 'floats': [0.0, 0.0], 'float tuple': (1.0, 2.0), 'float set': {1.0, 2.0},
        'mixed': [1.0, 'a', 2, None], 'mixed set': {1.0, 'a'}, 'nested': [[1.0], (2.0, [3.0, 'b'])], 'empty': [[], (), set(), {}],
        'float32s': [np.float32(0.1), np.float32(2)], 'int8s': (np.int8(1), np.int8(2)), 'complexes': [1j, 2j], 'bools': [True, False],
        'wide ints': [2**60, 1], 'letters': [b'a', b'b'], 'shared': [shared, shared], 'frozenset': frozenset([1.0, 'a']),
        'twins': [np.float32(1), 1, 'a'], 'minus zero key': {-0.0: 'a'},
        'key order': {'b': 0, '2': 1.0, '1': 0}, 'float keys': {1.0: 'a', 2.5: 'b', 3: 'c'},
        'odd keys': {(1.0, 'a'): 1.0, frozenset([1]): 2.0, b'k': 3.0, None: 4.0, 1j: 5.0, 'a/b': 6.0, dt.date(2020, 1, 2): 7.0},
        'numpy keys': {np.int16(1): 'a', np.float32(2): np.float32(3)}, 'enum keys': {Colour.RED: 1.0, decimal.Decimal('1.5'): 'a'},
        'OrderedDict': collections.OrderedDict(b=1.0, a=2), 'deque': collections.deque([1.0, 2], 5), 'range': range(1, 9, 2),
        'named tuple': Pair(1.0, 'b'), 'defaultdict': collections.defaultdict(list, a=[1.0]), 'Counter': collections.Counter('aab'),
        'dict class': Config(a=1.0), 'list class': Steps([1.0, 'a']), 'list class of numbers': Steps([1, 2]), 'str class': Name('n'),
        'float class': Rate(2), 'IntEnum': Level.LOW, 'Enum': Colour.RED, 'slots': Slotted(), 'dataclass': Run(),
        'Namespace': argparse.Namespace(lr=1.0, at=dt.datetime(2020, 1, 2)), 'SimpleNamespace': types.SimpleNamespace(a=np.float32(1)),
        'timedelta': dt.timedelta(seconds=90), 'naive': dt.datetime(2020, 1, 2, 3, 4, 5, 678901), 'date': dt.date(2020, 1, 2),
        'zoned': dt.datetime(2020, 1, 2, tzinfo=dt.timezone(dt.timedelta(hours=2))), 'time': dt.time(1, 2), 'Decimal': decimal.Decimal('1.10'),
        'Fraction': fractions.Fraction(1, 3), 'UUID': uuid.UUID(int=5), 'Path': pathlib.PurePosixPath('/a/b'), 'regex': re.compile('a+'),
        'exception': KeyError('k', 1.0), 'slice': slice(1, None), 'class': np.float32, 'function': len,
        'dtype': np.dtype('>f4'), 'longdouble': np.longdouble(1) / 3, 'np.str_': np.str_('a'), 'np.bytes_': np.bytes_(b'a'),
        'rank 0': np.array(1.0), 'matrix': np.matrix([[1.0, 2]]), 'S': np.array([b'a', b'bc'], 'S5'), 'U': np.array(['a', 'é'], 'U7'),
        'U grid': np.array([['a', 'b'], ['c', 'd']], 'U3'), 'U scalar': np.array('abc', 'U9'), 'no rows': np.zeros((0, 3), '>i2'),
        'objects': objects(1.0, 'a', np.float32(2), None), 'number objects': objects(1.0, 2.0), 'object scalar': np.array({'a': 1.0}),
        'records': np.array([(1, 2.0)], [('a', '>i2'), ('b', '<f4')]), 'masked': np.ma.array([1.0, 2], mask=[0, 1], dtype='>f4'),
        'unmasked': np.ma.array([1, 2], dtype='i1'), 'csr': sp.csr_matrix(np.eye(2, dtype='f4')), 'bsr': sp.bsr_matrix(np.eye(2)),
        'csc array': sp.csc_array(np.eye(2)), 'coo': sp.coo_matrix(np.eye(2)),
        'frame': pd.DataFrame({'x': [1.0, 2], 'c': pd.Categorical(['a', 'b'])}, index=pd.Index(['p', 'q'], name='who')),
        'series': pd.Series([1, 2], name='s', index=pd.date_range('2020', periods=2, tz='UTC')), 'Timestamp': pd.Timestamp(1),
        'Timedelta': pd.Timedelta(1), 'NaT': pd.NaT, 'Index': pd.Index([1.0, 2.0]),
        'Quantity': 2.0 * u.m, 'Quantities': np.array([1, 2], 'f4') * u.s, 'Angle': coordinates.Angle(1.0, 'deg'), 'Constant': constants.c,
        'SkyCoord': coordinates.SkyCoord(1, 2, unit='deg'), 'Time': time.Time(58000.0, format='mjd'), 'Table': table.Table({'a': np.array([1, 2], 'i2')}),
    }
    for code in '? i1 i2 i4 i8 u1 u2 u4 u8 f2 f4 f8 c8 c16'.split():
        found[f'scalar {code}'] = np.dtype(code).type(1)
    for code in '? i1 >i2 >i8 <u8 >f2 <f2 >f4 >f8 >c8 <c16 g G'.split():
        found[f'array {code}'] = (np.arange(6).reshape(2, 3) / 3).astype(code)
    return found


def facts(value):
    """All that Python can tell about a value, in a form that compares with ==."""
    if isinstance(value, dict):
        inner = [(facts(key), facts(item)) for key, item in value.items()]
    elif isinstance(value, (set, frozenset)):
        inner = sorted(map(facts, value), key=repr)
    elif isinstance(value, (list, tuple, collections.deque)):
        inner = [facts(item) for item in value], getattr(value, 'maxlen', None), [[a is b for b in value if type(b) is list] for a in value]
    elif isinstance(value, np.ma.MaskedArray):
        inner = facts(value.data), facts(value.mask)
    elif isinstance(value, np.ndarray):
        inner = repr(value), value.dtype.descr, value.shape, [facts(item) for item in np.asarray(value).flat]
    elif sp.issparse(value):
        inner = facts(value.toarray())
    elif isinstance(value, (pd.DataFrame, pd.Series)):
        inner = repr(value), repr(value.dtypes), repr(value.index)
    elif isinstance(value, Slotted):
        inner = facts((value.a, value.b))
    elif isinstance(value, (Run, argparse.Namespace, types.SimpleNamespace)):
        inner = facts(vars(value))
    else:
        inner = repr(value)
    return type(value), inner
