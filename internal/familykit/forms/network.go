package forms

import (
	_ "embed"
	"fmt"
	"math"
	"strings"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/network/netfixed"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

//go:embed network.c.tmpl
var networkText string

// Network is a network to be written as C.
type Network struct {
	network.Program
	Words *netfixed.Network // nil in floating point
}

// Function returns the name of its function in C, which takes (work, outputs, inputs).
func (n Network) Function() string { return inC(n.Prefix) + "network" }

func inC(name string) string { return strings.ReplaceAll(name, ".", "_") }

// WriteNetworks adds a function for each network, with its weights and its working memory.
func WriteNetworks(u *csource.Unit, networks ...Network) {
	long, byName := false, checkpoints.ByName(u.Tensors)
	for _, n := range networks {
		w := networkWriter{Unit: u, Network: n, tensors: n.Select(byName)}
		w.write()
		long = long || w.reach > math.MaxInt32-netfixed.MaxBias
	}
	if u.Fixed() {
		u.Define("FRACTION", netfixed.Fraction, "a fine number f stands for f / 2^FRACTION")
		u.Define("RECTIFIED", netfixed.Rectified(u.Format.Bits), "the largest word after a ReLU, which needs no sign")
		u.Define("MAX_NARROW", netfixed.MaxNarrow, "where a rounded product saturates")
		u.Define("MAX_SUM", int64(netfixed.MaxSum), "where a row's sum saturates")
		u.Define("TABLE_SHIFT", netfixed.TableShift, "a table has an entry for every 2^TABLE_SHIFT fine numbers")
		u.Define("TABLE_END", len(netfixed.TanhTable)-1, "its last entry, which holds for all beyond")
		u.Define("STRETCH", 1<<(netfixed.NormBits-u.Format.Bits), fmt.Sprintf("gives a word %d bits", netfixed.NormBits))
		u.Define("INVERSE_SHIFT", netfixed.InverseShift, "the extra fraction bits of an inverse deviation")
		csource.Table(u, "tanh_table", "tanh x as a fine number, for x = 0, 1/32, 2/32 and so on.", netfixed.TanhTable[:])
		csource.Table(u, "gelu_table", "What GELU lacks of ReLU as a fine number, for |x| = 0, 1/32, 2/32 and so on.", netfixed.GELUTable[:])
	}
	u.Add(networkText, map[string]any{
		"Type": u.WeightType(), "Long": long, "Epsilon": float32(kernel.NormEpsilon), "Cells": []network.Kind{network.GRU, network.LSTM},
		"Activations": []network.Activation{network.None, network.ReLU, network.GELU, network.Tanh, network.Sigmoid},
	})
}

// networkWriter writes one network's function, with a call for each op.
type networkWriter struct {
	*csource.Unit
	Network
	tensors []checkpoints.Tensor
	body    strings.Builder
	reach   int64 // of any row's sum
}

func (w *networkWriter) write() {
	w.walk(w.Ops, "inputs", 0)
	comment := fmt.Sprintf("A network from %d inputs to %d outputs.", w.Inputs, w.Outputs)
	if w.Fixed() {
		comment += fmt.Sprintf(" The inputs are words with a step of %g.", w.Words.In.Step)
	}
	if !strings.Contains(w.body.String(), "work") {
		w.body.WriteString("    (void)work;\n")
	}
	w.Add(fmt.Sprintf("/* %s */\nstatic void %s(work_area *work, value *outputs, const value *inputs)\n{\n%s}", comment, w.Function(), &w.body), nil)
}

// walk writes the calls that take x through the ops, and returns where their result is.
func (w *networkWriter) walk(ops []network.Op, x string, depth int) string {
	turn := 0
	for i := range ops {
		op := &ops[i]
		if op.Kind == network.Dropout || op.Kind == network.Spread || op.Kind == network.Flatten && op.In.Channels == 1 {
			continue // the values stay as they lie
		}
		y := "outputs"
		if op.Name != w.Head() {
			name := fmt.Sprintf("layer_%d%c", depth, 'a'+turn%2)
			w.Field("value", name, fmt.Sprintf("the results of every other layer within %d residual ones", depth), op.Out.Size())
			y, turn = "work->"+name, turn+1
		}
		var body string
		if op.Kind == network.Residual {
			body = w.walk(op.Body, x, depth+1)
		}
		w.writeOp(op, y, x, body)
		x = y
	}
	return x
}

func (w *networkWriter) call(function string, arguments ...any) {
	texts := make([]string, len(arguments))
	for i, argument := range arguments {
		texts[i] = fmt.Sprint(argument)
	}
	fmt.Fprintf(&w.body, "    %s(%s);\n", function, strings.Join(texts, ", "))
}

// writeOp writes the call that turns x into y, given where the result of any body is.
func (w *networkWriter) writeOp(op *network.Op, y, x, body string) {
	l, words := new(netfixed.Layer), ""
	if w.Fixed() {
		l = w.Words.Layers[op.Name]
		words = fmt.Sprintf(", in words with a step of %g", l.Step)
	}
	fmt.Fprintf(&w.body, "    /* %s gives %s%s. */\n", op.Name, op.Out, words)
	// inFixedPoint appends the arguments that only fixed point has.
	inFixedPoint := func(wanted bool, arguments []any, more ...any) []any {
		if w.Fixed() && wanted {
			return append(arguments, more...)
		}
		return arguments
	}
	name, weights, table := inC(op.Name), op.Weights(w.tensors), !op.Activation.Fused()
	suffix := strings.TrimSuffix("_"+string(op.Activation), "_"+string(network.None))
	if w.Fixed() && w.Words.GivesLogits(op) {
		suffix, table = "_logits", true
	}
	switch op.Kind {
	case network.Dense:
		matrix := w.matrix(name, weights[0], weights[1], l, 0)
		w.call("dense"+suffix, inFixedPoint(table, []any{y, x, matrix}, l.ToWord.Multiplier, l.ToWord.Shift)...)
	case network.Conv:
		w.Field("value", "window", "what a convolution reads at one step", op.In.Channels*op.Kernel)
		arguments := []any{"work", y, x, op.In.Steps, op.Kernel, op.Dilation, w.matrix(name, weights[0], weights[1], l, 0)}
		w.call("convolve"+suffix, inFixedPoint(table, arguments, l.ToWord.Multiplier, l.ToWord.Shift)...)
	case network.GRU, network.LSTM:
		w.writeRecurrent(op, y, x, l)
	case network.Norm:
		if w.Fixed() {
			w.scaling(name, &l.Gains.Scaling)
			w.call("normalise", y, x, max(1, op.In.Steps), op.In.Channels, name+"_multipliers", name+"_biases", l.Gains.Shift, l.Epsilon)
			break
		}
		csource.Weights(w.Unit, "float", name+"_gains", "By channel.", weights[0])
		csource.Weights(w.Unit, "float", name+"_biases", "By channel.", weights[1])
		w.call("normalise", y, x, max(1, op.In.Steps), op.In.Channels, name+"_gains", name+"_biases")
	case network.Activate:
		w.call("activate"+suffix, inFixedPoint(table, []any{y, x, op.In.Size()}, l.ToFine.Multiplier, l.ToFine.Shift, l.ToWord.Multiplier, l.ToWord.Shift)...)
	case network.Residual:
		w.call("add_residual", inFixedPoint(true, []any{y, x, body, op.In.Size()}, l.Terms[0].Multiplier, l.Terms[1].Multiplier, l.Terms[0].Shift)...)
	case network.Flatten:
		w.call("flatten", y, x, op.In.Steps, op.In.Channels)
	default:
		panic(fmt.Sprintf("there is no C for an op of kind %s", op.Kind))
	}
}

func (w *networkWriter) writeRecurrent(op *network.Op, y, x string, l *netfixed.Layer) {
	w.Field("value", "hidden", "a recurrent layer's units", op.Units())
	w.Field("wide", "cells", "its cell state; of a GRU, the units before any rounding", op.Units())
	w.Field("wide", "from_input", "what its input adds to each gate", op.Gates())
	w.Field("wide", "from_state", "what its units add", op.Gates())
	stride := min(1, op.Out.Steps) * op.Out.Channels
	for direction := range op.Directions {
		name, weights := inC(op.Name), op.Weights(w.tensors)[4*direction:]
		if direction == 1 {
			name, y = name+"_reverse", fmt.Sprintf("%s + %d", y, op.Units())
		}
		inputs, state := w.matrix(name+"_ih", weights[0], weights[2], l, 2*direction), w.matrix(name+"_hh", weights[1], weights[3], l, 2*direction+1)
		w.call("run_"+string(op.Kind), "work", y, stride, x, op.In.Steps, direction, inputs, state)
	}
}

// matrix declares the weights, or in fixed point l.Matrices[index], and returns their address.
func (w *networkWriter) matrix(name string, weights, biases []float32, l *netfixed.Layer, index int) string {
	rows, columns := len(biases), len(weights)/len(biases)
	shape := fmt.Sprintf("%d rows of %d weights.", rows, columns)
	members := fmt.Sprintf("%d, %d, %s_weights, %[3]s_biases", rows, columns, name)
	if w.Fixed() {
		m := &l.Matrices[index]
		csource.Weights(w.Unit, w.WeightType(), name+"_weights", shape, m.Words)
		w.scaling(name, &m.Scaling)
		members, w.reach = members+fmt.Sprintf(", %s_multipliers, %d", name, m.Shift), max(w.reach, m.Reach)
	} else {
		csource.Weights(w.Unit, "float", name+"_weights", shape, weights)
		csource.Weights(w.Unit, "float", name+"_biases", "By row.", biases)
	}
	w.Add(fmt.Sprintf("static const matrix %s = {%s};", name, members), nil)
	return "&" + name
}

func (w *networkWriter) scaling(name string, s *netfixed.Scaling) {
	csource.Weights(w.Unit, "int32_t", name+"_biases", "Each at the step of the sum that it is added to.", s.Biases)
	csource.Weights(w.Unit, "int32_t", name+"_multipliers", fmt.Sprintf("Over 2^%d, they take each sum to the step of the result.", s.Shift), s.Multipliers)
}
