"""A small file of each format, and the edges that its specification gives it."""

_BUS = "0 0 0 0 1 1 0 230 1 1.1 0.9"
CASE = f"""function mpc = three
mpc.baseMVA = 100;  % mpc.bus(1, 3) = 5;
%{{
mpc.branch(:, 4) = 0;
%}}
mpc.bus = [
    10 3 {_BUS};
    30 1 {_BUS}; % far end]
    20 1 {_BUS}
];
mpc.gen = [10, 0, 0, Inf, -Inf, 1, 100, 1, 9, 0];
mpc.branch = [
    10 20 0 0.25 0 0 0 0 0 0 1;
    20 30 0 -0.5 0 0 0 0 ...
        0.5 0 1;
    10 30 0 0.1 0 0 0 0 0 0 0;
];
mpc.bus_name = {{'a'; 'bus = 3'}};
"""
PATH = [(1, 2, 4), (2, 3, 5)]
UNIT_PATH = [(1, 2, 1), (2, 3, 1)]

# name: (content, directed, meaning, edges)
SAMPLES = {
    "a.csv": ('from;to;length\n"x;""y";z;0,5\n', False, "length", [('x;"y', "z", 0.5)]),
    "a.txt": ("# a path\n1 2 4\n2 3 5\n", False, None, PATH),
    "sp.gr": ("c roads\np sp 3 2\na 1 2 4\nc more\na 2 3 5\n", True, "length", PATH),
    "both.gr": ("p sp 3 4\na 1 2 4\na 2 1 4\na 2 3 5\na 3 2 5\n", False, "length", PATH),
    "bare.gr": ("a 1 2 4\na 2 3 5\n", True, "length", PATH),
    "flow.dat": ("p max 3 2\nn 1 s\nn 3 t\na 1 2 4\na 2 3 5\n", True, "capacity", PATH),
    "cut.net": ("p cut 3 2\na 1 2 4\na 2 3 5\n", False, "capacity", PATH),
    "a.col": ("p edge 3 2\ne 1 2\ne 2 3\n", False, None, UNIT_PATH),
    "pace.gr": ("c a path\np tw 3 2\n1 2\n2 3\n", False, None, UNIT_PATH),
    "0.graph": ("% a path\n4 2\n2\n1 3\n% next\n2\n\n", False, None, UNIT_PATH),
    "1.graph": ("3 2 1\n2 4\n1 4 3 5\n2 5\n", False, None, PATH),
    "10.graph": ("3 2 010 2\n9 9 2\n9 9 1 3\n9 9 2\n", False, None, UNIT_PATH),
    "100.graph": ("3 2 100\n9 2\n9 1 3\n9 2\n", False, None, UNIT_PATH),
    "111.graph": ("3 2 111 2\n7 8 9 2 4\n7 8 9 1 4 3 5\n7 8 9 2 5\n", False, None, PATH),
    "metis-without-suffix": ("3 2\n2\n1 3\n2\n", False, None, UNIT_PATH),
    "general.mtx": (
        "%%MatrixMarket matrix coordinate real general\n%\n3 3 2\n1 2 4\n2 3 5\n",
        True,
        None,
        PATH,
    ),
    "array.mtx": (
        "%%MatrixMarket matrix array real general\n2 2\n0\n3\n0\n0\n",
        True,
        None,
        [(2, 1, 3)],
    ),
    "lower.mtx": (
        "%%MatrixMarket matrix array real symmetric\n3 3\n0\n4\n6\n7\n0\n0\n",
        False,
        None,
        [(2, 1, 4), (3, 1, 6), (2, 2, 7)],
    ),
    "skew.mtx": (
        "%%MatrixMarket matrix array integer skew-symmetric\n2 2\n3\n",
        True,
        None,
        [(2, 1, 3), (1, 2, -3)],
    ),
    "a.gml": (
        'Creator "x"\ngraph [ directed 1 # arcs\n edge [ source 0 target 1 value 2.5 ]\n'
        'node [ id 0 label "&#233;&amp; ]" graphics [ id 9 ] ] node [ id 1 label "b" ] ]',
        True,
        None,
        [("é& ]", "b", 2.5)],
    ),
    "osmnx.graphml": (
        '<graphml><key id="d" for="edge" attr.name="length" attr.type="string">'
        '<default>5</default></key><graph edgedefault="directed"><node id="1"/><node id="2"/>\n'
        '<node id="3"><data key="x"><y:node xmlns:y="y" id="9"/></data></node>\n'
        '<edge source="1" target="2"><data key="d">4</data></edge>\n'
        '<edge source="2" target="3"/></graph></graphml>',
        True,
        "length",
        PATH,
    ),
    "a.net": (
        '*Vertices 3\n1 "a b" 0 0\n2 c\n3 "d"\n*Arcs\n*Edges\n1 2 4 c Red\n2 3 c Blue\n',
        False,
        None,
        [("a b", "c", 4), ("c", "d", 1)],
    ),
    "lists.net": ("*Vertices 3\n*Arcslist\n1 2\n2 3\n", True, None, UNIT_PATH),
    "matrix.net": ("*vertices 3\n*matrix\n0 4 0\n4 0 5\n0 5 0\n", False, None, PATH),
    "two-mode.net": ("*Vertices 3 1\n*Matrix\n0 2\n", False, None, [(1, 3, 2)]),
    "a.cir": (
        "Resistor ladder with 3 stages\nr1 In N1 2.2K ; first\nV1 in 0 5\n"
        "R2 n1\n* note\n+ GND 1MEG\n"
        "R3 IN 0 r=500Mohm m=2\nR4 in n1 poly 1e1k tc1=0\n.control\nrun\n.endc\n.END\nR9 a b 1\n",
        False,
        "resistance",
        [("In", "N1", 2200), ("N1", "0", 1e6), ("In", "0", 0.25), ("In", "N1", 1e4)],
    ),
    "three.m": (CASE, False, "conductance", [(10, 20, 4), (20, 30, -4)]),
    "gephi-list.csv": (
        "a;b\nb;c;d\ne\n",
        True,
        None,
        [("a", "b", 1), ("b", "c", 1), ("b", "d", 1)],
    ),
    "gephi-matrix.csv": (";A;B\nA;0;1,5\nB;;0\n", True, None, [("A", "B", 1.5)]),
    "a_net.tntp": (
        "<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n~ from to ;\n"
        "\t1\t2\t4\t;\n2 3 5;\n",
        True,
        "capacity",
        PATH,
    ),
    "a_trips.tntp": (
        "<NUMBER OF ZONES> 3\n<TOTAL OD FLOW> 9.0\n<END OF METADATA>\n\n"
        "Origin \t1\n 1 : 0.0; 2 : 4.0;\n\nOrigin 2\n3:5;\n",
        True,
        None,
        PATH,
    ),
    "a.gdf": (
        "nodedef>name VARCHAR,label VARCHAR\n1,'a, b'\n2,O'Neil\n3,\"c, 'd',\"\n"
        "edgedef> node1,node2 VARCHAR,color VARCHAR,directed BOOLEAN,weight DOUBLE\n"
        "1,2,'0,0,255',true,4\n'2',3,red,true,5\n",
        True,
        None,
        PATH,
    ),
    "a.tgf": (
        "1 Mill Lane\n2 b\n3 c\n#\n1 2 4\n2 3 5\n",
        False,
        None,
        [("Mill Lane", "b", 4), ("b", "c", 5)],
    ),
    "a.sif": ("1 pp 2\n2 pd 3\n1 pp 2\n", False, None, UNIT_PATH),
    "nested.sp": (
        "*\n.subckt half p q\nR1 p m 4\nV1 m q 0\n.ends\nX1 a b half m=2\n",
        False,
        "resistance",
        [("a", "X1.m", 2), ("X1.m", "b", 0)],
    ),
    "networkx.edgelist": (
        "1 2 {'weight': 4}\n2 3 {'weight': np.float64(5.0)}\n",
        False,
        None,
        PATH,
    ),
}
