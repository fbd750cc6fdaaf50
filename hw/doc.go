// Package hw is the ground that every block stands on: time and units, clock
// domains on the Akita event kernel, FIFOs and other shared resources, and the
// [Memory] interface through which blocks meet. Use it to run a block alone, or
// to write one of your own.
//
// A [Domain] is one Akita event component with a private timing wheel. The stages
// in it are plain structs that schedule a [Handler], so a hop between stages costs
// a few nanoseconds of host time, and an idle cycle costs nothing. Akita ports
// stand only at the edges, as [Port].
//
// It leaves out clock edges: a stage is paced by its clock's period, but an
// event is not rounded to the next edge when it crosses between clocks.
package hw
