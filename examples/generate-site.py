"""Writes the laboratory table, and prints the true volume above the limit. Needs numpy; run it in this folder."""
import numpy as np

random = np.random.default_rng(4)
WEST, SOUTH, WIDTH, LENGTH, DEPTH, LIMIT = 414000, 5764000, 200, 160, 6, 40

# The logarithm of arsenic is a Matérn field, as a sum of waves. It changes 15 times faster downwards than sideways.
waves = random.normal(size=(3, 600)) / (22 * np.sqrt(random.chisquare(3, 600))) * [[1], [1], [15]]
phases = random.uniform(0, 2 * np.pi, 600)
arsenic = lambda places: np.exp(2.5 + 1.1 * np.cos(places @ waves + phases).sum(1) / np.sqrt(300))

# Two laboratories, with different detection limits, each took half of the holes.
holes = (np.array([(column, row) for row in range(6) for column in range(7)]) + random.uniform(0.15, 0.85, (42, 2))) * (WIDTH / 7, LENGTH / 6)
with open("laboratory.csv", "w") as file:
    file.write("borehole,x,y,level,arsenic,unit\n")
    for hole, (x, y) in enumerate(holes.round(1)):
        for level in -0.5 - np.arange(DEPTH):
            value, limit = arsenic(np.array([[x, y, level]]))[0] * np.exp(0.05 * random.normal()), (5, 10)[hole % 2]
            file.write(f"BH{hole + 1:02d},{WEST + x:.1f},{SOUTH + y:.1f},{level},{f'<{limit}' if value < limit else f'{value:.3g}'},mg/kg\n")

places = random.uniform((0, 0, -DEPTH), (WIDTH, LENGTH, 0), (200_000, 3))
share = np.mean([(arsenic(some) > LIMIT).mean() for some in np.split(places, 20)])
print(f"{share * WIDTH * LENGTH * DEPTH:.0f} cubic metres")
