"""Writes sales.csv: house prices, in which floor area is worth most near the centre, and age costs the same everywhere."""
import math
import random
from pathlib import Path

random.seed(1)
lines = ["x,y,price,floor_area,age"]
for _ in range(600):
    east, north = random.uniform(0, 12000), random.uniform(0, 9000)
    area, age = round(random.lognormvariate(4.6, 0.35)), random.randint(0, 90)
    centrality = math.exp(-((east - 7500) ** 2 + (north - 5000) ** 2) / 3500**2)
    price = 90 + (1.6 + 1.8 * centrality) * area - 0.6 * age + random.gauss(0, 28)
    lines.append(f"{410000 + east:.0f},{5760000 + north:.0f},{price:.1f},{area},{age}")
(Path(__file__).parent / "sales.csv").write_text("\n".join(lines) + "\n")
