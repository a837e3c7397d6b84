package cmd

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/inference"
)

// count is a whole-number flag that also takes 1e6.
type count int

func (c *count) String() string { return strconv.Itoa(int(*c)) }
func (*count) Type() string     { return "int" }

func (c *count) Set(text string) error {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || value != math.Trunc(value) || value < 0 || value > 1e15 {
		return errors.New("give a whole number, such as 1000 or 1e6")
	}
	*c = count(value)
	return nil
}

func (a *app) export() *cobra.Command {
	var path, spec string
	var vectors count
	command := &cobra.Command{
		Use:     "export SOURCE",
		Short:   "Write a trained decoder for PyTorch, NumPy, MATLAB or an ONNX runtime, or any decoder as C",
		Example: "  polarforge export runs/mlp-16-8 --out mlp.onnx\n  polarforge export classical-256-128 --decoder scl,list=4,quantize=6 --out scl.c --vectors 100",
	}
	required(command, &path, "out", "the `FILE` to write: .safetensors, .npz, .mat, .json, .onnx, or .c with its header")
	command.Flags().Var(&vectors, "vectors", "add `N` test inputs with their outputs")
	command.Flags().StringVar(&spec, "decoder", "", "a type with options, `SPEC`, as in scl,list=8 (default: the model, or else for C the first baseline)")
	level := levelFlags(command, "the test inputs' and the C's")
	return a.onSource(command, func(ctx context.Context, e *experiments.Experiment) error {
		options := experiments.ExportOptions{Decoder: spec, Vectors: int(vectors)}
		point, given, err := level(e.Link())
		if err != nil {
			return err
		} else if given {
			options.Point = &point
		}
		written, err := e.ExportWith(ctx, path, options)
		if errors.Is(err, inference.ErrNoiseLevel) {
			return fmt.Errorf("%w; give it with %s", err, levelFlagNames(e.Link()))
		}
		for _, file := range written {
			fmt.Println(file)
		}
		return err
	})
}

func (a *app) importWeights() *cobra.Command {
	var tensors, path string
	command := &cobra.Command{
		Use:     "import EXPERIMENT",
		Short:   "Make a weight file from tensors trained elsewhere",
		Example: "  polarforge import mlp-16-8 --weights torch.safetensors --out weights.safetensors",
	}
	required(command, &tensors, "weights", "the tensors, under PyTorch's names: a .safetensors or .npz `FILE`")
	required(command, &path, "out", "the .safetensors `FILE` to write")
	return a.onSource(command, func(_ context.Context, e *experiments.Experiment) error { return e.Import(tensors, path) })
}

func (a *app) dataset() *cobra.Command {
	var path, stage string
	var rows count
	command := &cobra.Command{
		Use:     "dataset EXPERIMENT",
		Short:   "Write training samples as the arrays inputs and targets",
		Example: "  polarforge dataset mlp-16-8 --frames 1e5 --out samples.npz",
	}
	required(command, &path, "out", "the .npz `FILE` to write")
	command.Flags().Var(&rows, "frames", "write `N` samples")
	cobra.CheckErr(command.MarkFlagRequired("frames"))
	command.Flags().StringVar(&stage, "stage", "", "write what the stage `NAME` trains on, such as part3 or order2")
	return a.onSource(command, func(ctx context.Context, e *experiments.Experiment) error {
		return e.WriteDataset(ctx, path, stage, int(rows), a.options())
	})
}
