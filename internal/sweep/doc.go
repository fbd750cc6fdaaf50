// Package sweep runs many configs that differ in a few keys, and compares them.
// It models no hardware: every point goes through runner.Run.
//
// A design is one value for each varied key, and a point is a design with a
// seed. A Plan lists the points and checks them. Workers, here or on a Slurm
// cluster, compute those that a Folder lacks. A Table is read from the folder
// alone, so it is the same whoever computed the points, and in whatever order.
package sweep
