// The package ships its source in place of declarations, and that does not pass our compiler's settings.
declare module "@kninnug/constrainautor" {
  export default class Constrainautor {
    constructor(mesh: { coords: ArrayLike<number>; triangles: Uint32Array; halfedges: Int32Array });
    constrainOne(from: number, to: number): number;
    isConstrained(edge: number): boolean;
    delaunify(deep: boolean): void;
    protected intersectSegments(a: number, b: number, c: number, d: number): boolean;
  }
}
