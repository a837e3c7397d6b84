package onnx

import (
	"maps"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// The versions of ONNX 1.12, which runtimes have read since 2022.
const (
	irVersion = 8
	opset     = 17
)

// message is an encoded protocol buffer. The field numbers in this file are those of onnx.proto.
type message []byte

func (m message) numbers(field protowire.Number, values ...int) message {
	for _, value := range values {
		m = protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), uint64(value))
	}
	return m
}

func (m message) texts(field protowire.Number, values ...string) message {
	for _, value := range values {
		m = protowire.AppendString(protowire.AppendTag(m, field, protowire.BytesType), value)
	}
	return m
}

func (m message) nest(field protowire.Number, inner message) message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), inner)
}

// Bytes returns the graph as an .onnx file, with the given metadata.
func (g *Graph) Bytes(metadata map[string]string) []byte {
	const versionField, producerField, graphField, opsetField, metadataField = 1, 2, 7, 8, 14
	const opsetVersionField, keyField, valueField = 2, 1, 2
	m := message{}.numbers(versionField, irVersion).texts(producerField, "polarforge").nest(graphField, g.encode())
	m = m.nest(opsetField, message{}.numbers(opsetVersionField, opset))
	for _, key := range slices.Sorted(maps.Keys(metadata)) {
		m = m.nest(metadataField, message{}.texts(keyField, key).texts(valueField, metadata[key]))
	}
	return m
}

func (g *Graph) encode() (m message) {
	const nodeField, nameField, initialiserField, inputField, outputField = 1, 2, 5, 11, 12
	for _, n := range g.nodes {
		m = m.nest(nodeField, n.encode())
	}
	m = m.texts(nameField, g.name)
	for _, t := range g.tensors {
		m = m.nest(initialiserField, t.encode())
	}
	return m.nest(inputField, encodeFrames(inputName, g.inputs)).nest(outputField, encodeFrames(outputName, g.outputs))
}

func (n node) encode() message {
	const inputField, outputField, opField, attributeField = 1, 2, 4, 5
	m := message{}.texts(inputField, n.inputs...).texts(outputField, n.outputs...).texts(opField, n.op)
	for _, a := range n.attributes {
		m = m.nest(attributeField, a.encode())
	}
	return m
}

func (a attribute) encode() message {
	const nameField, intField, textField, intsField, typeField = 1, 3, 4, 8, 20
	const typeInt, typeText, typeInts = 2, 3, 7
	m := message{}.texts(nameField, a.name)
	if a.text != "" {
		return m.texts(textField, a.text).numbers(typeField, typeText)
	}
	if a.list != nil {
		return m.numbers(intsField, a.list...).numbers(typeField, typeInts)
	}
	return m.numbers(intField, a.value).numbers(typeField, typeInt)
}

func (t tensor) encode() message {
	const dimsField, typeField, nameField, rawDataField = 1, 2, 8, 9
	return message{}.numbers(dimsField, t.shape...).numbers(typeField, t.dataType).texts(nameField, t.name).texts(rawDataField, t.data)
}

// encodeFrames returns the ValueInfoProto of a float32 array of shape [frames][width].
func encodeFrames(name string, width int) message {
	const dimField, dimValueField, dimNameField = 1, 1, 2
	const nameField, typeField, tensorField, elementField, shapeField = 1, 2, 1, 1, 2
	shape := message{}.nest(dimField, message{}.texts(dimNameField, "frames")).nest(dimField, message{}.numbers(dimValueField, width))
	tensorType := message{}.numbers(elementField, typeFloat).nest(shapeField, shape)
	return message{}.texts(nameField, name).nest(typeField, message{}.nest(tensorField, tensorType))
}
