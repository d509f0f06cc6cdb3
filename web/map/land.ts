// Land and sea, from Natural Earth at 1:50 million. This module and the data load only when a map needs them.
import { geoEquirectangular, geoOrthographic, geoPath } from "d3-geo";
import { feature } from "topojson-client";
import { newCanvas, type Pixels, slopeAt, tinted } from "./pixels.js";
import { type Place, RADIANS, wrapped } from "./places.js";

const [LAND, SEA, COAST] = ["#f1efe6", "#d5e4f0", "#4f6f8a"];

type Land = ReturnType<typeof feature>;

/** The land's shapes, and what can be drawn with them. */
export async function loadLand() {
  const topology = await (await fetch("files/land-50m.json")).json();
  const land = feature(topology, topology.objects.land);
  return {
    coastOf: (pixels: Pixels) => coastOf(land, pixels),
    drawLocator: (canvas: HTMLCanvasElement, place: Place) => drawLocator(land, canvas, place),
  };
}

/** The mask is finer than the view, but where meridians fan out from a pole. */
const MASK = { width: 2048, height: 1024 };

/** For each pixel, the share of it that is land. The land is drawn in degrees, and each pixel is looked up in that. */
function landShares(land: Land, { longitudes, latitudes }: Pixels): Float64Array {
  const middle = longitudes.find(Number.isFinite) ?? 0;
  const eastings = longitudes.map((longitude) => wrapped(longitude - middle));
  let [west, south, east, north] = [180, 90, -180, -90];
  for (let at = 0; at < eastings.length; at++) {
    if (Number.isNaN(eastings[at])) continue;
    west = Math.min(west, eastings[at]);
    east = Math.max(east, eastings[at]);
    south = Math.min(south, latitudes[at]);
    north = Math.max(north, latitudes[at]);
  }
  const { width, height } = MASK;
  const [across, down] = [width / (east - west), height / (north - south)];
  const context = newCanvas(width, height, { willReadFrequently: true });
  context.setTransform(across, 0, 0, down, -west * across, north * down);
  geoPath(
    geoEquirectangular()
      .rotate([-middle, 0])
      .scale(1 / RADIANS)
      .translate([0, 0])
      .precision(0),
    context,
  )(land);
  context.fill();
  const { data } = context.getImageData(0, 0, width, height);
  return eastings.map((easting, at) => {
    const x = Math.min(width - 1.001, Math.max(0, (easting - west) * across - 0.5));
    const y = Math.min(height - 1.001, Math.max(0, (north - latitudes[at]) * down - 0.5));
    const along = (alpha: number) => data[alpha] + (x % 1) * (data[alpha + 4] - data[alpha]);
    const first = 4 * (Math.floor(y) * width + Math.floor(x)) + 3;
    return (along(first) + (y % 1) * (along(first + 4 * width) - along(first))) / 255;
  });
}

/** The `fills` go under the data, and the `line` over it, with a `glow` that shows it on dark colours. */
function coastOf(land: Land, pixels: Pixels) {
  const shares = landShares(land, pixels);
  const fill = tinted(pixels, SEA, (at) => Number(shares[at] >= 0));
  const lineAt = (at: number) => 0.8 * Math.min(1, slopeAt(shares, at, pixels.width));
  return {
    glow: tinted(pixels, "#ffffff", lineAt),
    fills: [fill, tinted(pixels, LAND, (at) => shares[at])],
    line: tinted(pixels, COAST, lineAt),
  };
}

/** A locator reaches so many degrees from its middle, which takes in a coast from anywhere on land. */
const LOCATOR_REACH = 45;

function drawLocator(land: Land, canvas: HTMLCanvasElement, [longitude, latitude]: Place): void {
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  const radius = canvas.width / 2;
  const globe = geoOrthographic()
    .rotate([-longitude, -latitude])
    .clipAngle(LOCATOR_REACH + 3)
    .scale(radius / Math.sin(LOCATOR_REACH * RADIANS))
    .translate([radius, radius]);
  context.fillStyle = SEA;
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.beginPath();
  geoPath(globe, context)(land);
  Object.assign(context, { fillStyle: LAND, strokeStyle: COAST, lineWidth: radius / 120 });
  context.fill();
  context.stroke();
  context.beginPath();
  context.arc(radius, radius, radius / 16, 0, 2 * Math.PI);
  context.fillStyle = "#b2182b";
  context.fill();
}
