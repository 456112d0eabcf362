"""Twelve mixed inputs as people state them, in a sheet and as a problem."""

_CELLS = """\
Parameter|Unit|SE|Mean|Dist|Max|Min|Nominal|Tol|P5|P95|Levels|Weights|Group|Correlation|Source
response||0.05|0.3|Beta||||||||||cost: 0.4|trial, 2019
cost|£|150|1,200|gamma|||||||||||
life|years|3|12|Weibull|||||||||||
peak rain|mm/h|9|40|Gumbel|||||||||||
roughness|-|||Log-normal|||||2|9|||||
depth|m|2|5|Gaussian||0|||||||||
R1|Ω|||uniform|||15.8k|5%|||||filter||
C1|F|||normal|||4.7n|10%|||||filter||
phase|rad|||uniform|2*pi|-pi|||||||||
slope||||Triangle|8%|1%|2%||||||||
pumps||||integer|6|1|||||||||
soil||||Categorical|||||||clay; sand; peat|50%; 30%; 20%|||
"""
SHEET = [line.split("|") for line in _CELLS.splitlines()]

_INPUTS = {
    "response": ("beta", {"mean": 0.3, "sd": 0.05}),
    "cost": ("gamma", {"mean": 1200, "sd": 150}),
    "life": ("weibull", {"mean": 12, "sd": 3}),
    "peak rain": ("gumbel", {"mean": 40, "sd": 9}),
    "roughness": ("lognormal", {"quantiles": {"0.05": 2, "0.95": 9}}),
    "depth": ("normal", {"mean": 5, "sd": 2, "truncate_low": 0}),
    "R1": ("uniform", {"low": 15010, "high": 16590, "group": "filter"}),
    "C1": ("normal", {"nominal": 4.7e-9, "tolerance": "10%", "group": "filter"}),
    "phase": ("uniform", {"low": -3.141592653589793, "high": 6.283185307179586}),
    "slope": ("triangular", {"low": 0.01, "mode": 0.02, "high": 0.08}),
    "pumps": ("integer", {"low": 1, "high": 6}),
    "soil": ("levels", {"values": ["clay", "sand", "peat"], "weights": [0.5, 0.3, 0.2]}),
}
PROBLEM = {
    "inputs": [{"name": k, "distribution": name, **rest} for k, (name, rest) in _INPUTS.items()],
    "correlation": [["response", "cost", 0.4]],
}
PASTED = "\n".join(map("\t".join, SHEET))
