package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/keys"
)

// Users have their codes as orders, sets and masks, counted from 0 or 1. All become code.order or
// code.info_set here, counted from 0 and most reliable first, so a run needs no other file or key.

// resolvePositions returns the key that the positions came from, or "" if a construction is to give them.
func (e *Experiment) resolvePositions() (key string, err error) {
	c := &e.Code
	lists := map[string]*[]int{"order": &c.Order, "info_set": &c.InfoSet, "frozen_set": &c.FrozenSet, "info_mask": &c.InfoMask, "frozen_mask": &c.FrozenMask}
	kind := ""
	for name, list := range lists {
		if *list != nil {
			kind, key = name, "code."+name
		}
	}
	if c.OrderFile != "" {
		kind, key = strings.ReplaceAll(cmp.Or(c.FileHolds, "order"), "-", "_"), "code.order_file"
	}
	switch {
	case c.FileHolds != "" && c.OrderFile == "":
		return "", keys.Errorf("code.file_holds", "says what code.order_file holds, and there is none; remove it")
	case c.WorstFirst && kind != "order":
		return "", keys.Errorf("code.worst_first", "is for code.order, or an order in code.order_file; remove it")
	case c.CountFrom != 0 && kind == "":
		return "", keys.Errorf("code.count_from", "is for a list of positions, and there is none; remove it")
	case kind == "":
		return "", nil
	}
	if c.OrderFile != "" {
		if *lists[kind], err = c.readPositions(kind); err != nil {
			return "", keys.Errorf(key, "%v", err)
		}
		e.OrderPath = c.OrderFile
	}
	if c.OrderFile == "" || kind != "order" {
		if err := c.convert(kind, *lists[kind]); err != nil {
			return "", keys.Errorf(key, "%s", strings.TrimPrefix(c.OrderFile+": "+err.Error(), ": "))
		}
	}
	c.OrderFile, c.FileHolds, c.CountFrom, c.WorstFirst = "", "", 0, false
	c.FrozenSet, c.InfoMask, c.FrozenMask = nil, nil, nil
	return key, nil
}

func (c *Code) readPositions(kind string) ([]int, error) {
	count := c.N
	switch kind {
	case "order":
		return frames.ReadOrder(c.OrderFile, c.N, frames.Convention{CountFrom: c.CountFrom, WorstFirst: c.WorstFirst})
	case "info_set":
		count = c.K + c.CRC.Bits
	case "frozen_set":
		count = c.N - c.K - c.CRC.Bits
	}
	return frames.ReadList(c.OrderFile, count)
}

func isMask(list []int) bool {
	return !slices.ContainsFunc(list, func(x int) bool { return x != 0 && x != 1 })
}

// convert sets Order or InfoSet from a list of some kind.
func (c *Code) convert(kind string, list []int) error {
	marked := make([]bool, c.N)
	if kind == "info_mask" || kind == "frozen_mask" {
		if len(list) != c.N || !isMask(list) {
			return fmt.Errorf("a mask is a 0 or a 1 for each of the n = %d positions, and this has %d numbers up to %d", c.N, len(list), slices.Max(append(list, 0)))
		}
		for i, bit := range list {
			marked[i] = bit == 1
		}
	} else if err := c.countFromZero(list, marked); err != nil {
		return err
	}
	switch kind {
	case "order":
		if c.WorstFirst {
			slices.Reverse(list)
		}
	case "info_set": // It keeps the order in which it was given.
	default:
		c.InfoSet = []int{}
		for position, isMarked := range marked {
			if isMarked == (kind == "info_mask") {
				c.InfoSet = append(c.InfoSet, position)
			}
		}
		if wanted := c.K + c.CRC.Bits; c.K > 0 && len(c.InfoSet) != wanted {
			return c.wrongCount(kind)
		}
	}
	return nil
}

func (c *Code) wrongCount(kind string) error {
	advice := ""
	if other := map[string]string{"info_mask": "frozen_mask", "frozen_mask": "info_mask", "frozen_set": "info_set"}[kind]; c.N-len(c.InfoSet) == c.K+c.CRC.Bits {
		advice = "; it would fit as " + other
	}
	return fmt.Errorf("as %s it leaves %d information positions, and the code needs %d%s", kind, len(c.InfoSet), c.K+c.CRC.Bits, advice)
}

// countFromZero renumbers positions in place, and marks them. It leaves some faults of an order or an information set to the code, which names them.
func (c *Code) countFromZero(positions []int, marked []bool) error {
	if len(positions) > 2 && isMask(positions) {
		return fmt.Errorf("this is a mask, not a list of positions; give it as %s, by what its ones mark", c.maskKeys())
	}
	if len(positions) > 0 && c.CountFrom == 0 && slices.Max(positions) == c.N && slices.Min(positions) > 0 {
		return fmt.Errorf("position %d is out of range, as they run from 0 to %d; if these count from 1, say so with code.count_from: 1", c.N, c.N-1)
	}
	for i, position := range positions {
		positions[i] -= c.CountFrom
		switch inside := positions[i] >= 0 && positions[i] < c.N; {
		case inside && !marked[positions[i]]:
			marked[positions[i]] = true
		case c.Order != nil && positions[i] >= 0 && !c.WorstFirst, c.InfoSet != nil && c.CountFrom == 0:
		case inside:
			return fmt.Errorf("position %d is repeated", position)
		default:
			return fmt.Errorf("position %d is out of range; they run from %d to %d", position, c.CountFrom, c.N-1+c.CountFrom)
		}
	}
	return nil
}

// maskKeys names the ways to say that the list is a mask.
func (c *Code) maskKeys() string {
	if c.OrderFile != "" {
		return "code.file_holds: info-mask or frozen-mask"
	}
	return "code.info_mask or code.frozen_mask"
}

// doubtPositions warns of information positions that were probably meant in another way. Position 0
// is the least reliable of every polar code, so only a code without frozen bits would use it.
func (e *Experiment) doubtPositions(key string, positions []int) {
	c := &e.Code
	if key == "" || !slices.Contains(positions, 0) || len(positions) >= min(c.N, cmp.Or(c.E, c.N)) {
		return
	}
	advice := "if these are the frozen positions, give them as code.frozen_set"
	switch {
	case c.Order != nil:
		advice = "if the order is the reverse, say so with code.worst_first: true"
	case key == "code.order_file":
		advice = "see whether code.file_holds and code.count_from say what the file is"
	case key == "code.frozen_set":
		advice = "if these count from 1, set code.count_from: 1, and if they are the information positions, give them as code.info_set"
	case key != "code.info_set":
		advice = "if the ones mark the other positions, swap code.info_mask and code.frozen_mask"
	}
	doubt := keys.Errorf(key, "puts information on position 0, the least reliable of all; %s", advice)
	e.Warnings = append(e.Warnings, e.layers.locate(doubt).Error())
}
