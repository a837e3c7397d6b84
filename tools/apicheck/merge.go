package main

import (
	"go/token"
	"go/types"
	"strings"
)

// exportedMark starts the merged name of what users can name, since go/types goes by the first letter.
const exportedMark = "Exported·"

// merger copies the declarations of a module's packages into one, under names such as "polar.Code".
type merger struct {
	module string
	merged *types.Package
	copies map[*types.TypeName]*types.Named
}

func newMerger(module string) *merger {
	return &merger{module: module, merged: types.NewPackage(module, "api"), copies: map[*types.TypeName]*types.Named{}}
}

// owns reports whether a package is one of the module's.
func (m *merger) owns(p *types.Package) bool {
	return p != nil && strings.HasPrefix(p.Path()+"/", m.module+"/")
}

// home returns the package that the copy of a field or a method belongs to.
func (m *merger) home(object types.Object) *types.Package {
	if m.owns(object.Pkg()) {
		return m.merged
	}
	return object.Pkg()
}

func (m *merger) name(object types.Object) string {
	name := strings.TrimPrefix(object.Pkg().Path(), m.module+"/") + "." + object.Name()
	if object.Exported() && !isInternal(object.Pkg().Path()) {
		return exportedMark + name
	}
	return name
}

// add copies a package's exported declarations, and all types that they lead to.
func (m *merger) add(p *types.Package) {
	for _, name := range p.Scope().Names() {
		object := p.Scope().Lookup(name)
		if !object.Exported() {
			continue
		}
		name, kind := m.name(object), m.copy(object.Type())
		switch object := object.(type) {
		case *types.Const:
			m.merged.Scope().Insert(types.NewConst(token.NoPos, m.merged, name, kind, object.Val()))
		case *types.Var:
			m.merged.Scope().Insert(types.NewVar(token.NoPos, m.merged, name, kind))
		case *types.Func:
			m.merged.Scope().Insert(types.NewFunc(token.NoPos, m.merged, name, kind.(*types.Signature)))
		case *types.TypeName:
			if own := m.copies[object]; own != nil {
				m.merged.Scope().Insert(own.Obj())
			} else { // an alias
				m.merged.Scope().Insert(types.NewTypeName(token.NoPos, m.merged, name, kind))
			}
		}
	}
}

// copy returns a type with the module's named types replaced by their copies. Generic types and
// functions stay as they are, so apidiff compares them only by name.
func (m *merger) copy(t types.Type) types.Type {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return m.copyNamed(t)
	case *types.Pointer:
		return types.NewPointer(m.copy(t.Elem()))
	case *types.Slice:
		return types.NewSlice(m.copy(t.Elem()))
	case *types.Array:
		return types.NewArray(m.copy(t.Elem()), t.Len())
	case *types.Map:
		return types.NewMap(m.copy(t.Key()), m.copy(t.Elem()))
	case *types.Chan:
		return types.NewChan(t.Dir(), m.copy(t.Elem()))
	case *types.Signature:
		if t.TypeParams().Len() > 0 {
			return t
		}
		return m.copySignature(nil, t)
	case *types.Struct:
		fields, tags := make([]*types.Var, t.NumFields()), make([]string, t.NumFields())
		for i := range fields {
			f := t.Field(i)
			fields[i], tags[i] = types.NewField(token.NoPos, m.home(f), f.Name(), m.copy(f.Type()), f.Embedded()), t.Tag(i)
		}
		return types.NewStruct(fields, tags)
	case *types.Interface:
		return m.copyInterface(nil, t)
	default:
		return t
	}
}

func (m *merger) copyNamed(t *types.Named) types.Type {
	if !m.owns(t.Obj().Pkg()) || t.TypeParams().Len() > 0 {
		return t
	}
	if own := m.copies[t.Obj()]; own != nil {
		return own
	}
	own := types.NewNamed(types.NewTypeName(token.NoPos, m.merged, m.name(t.Obj()), nil), nil, nil)
	m.copies[t.Obj()] = own // first, since a type may refer to itself
	if methods, isInterface := t.Underlying().(*types.Interface); isInterface {
		own.SetUnderlying(m.copyInterface(types.NewParam(token.NoPos, m.merged, "", own), methods))
	} else {
		own.SetUnderlying(m.copy(t.Underlying()))
	}
	for method := range t.Methods() {
		receiver := types.NewParam(token.NoPos, m.merged, "", m.copy(method.Signature().Recv().Type()))
		own.AddMethod(types.NewFunc(token.NoPos, m.merged, method.Name(), m.copySignature(receiver, method.Signature())))
	}
	return own
}

// copyInterface gives the methods a receiver, if there is one, by which apidiff's messages name them.
func (m *merger) copyInterface(receiver *types.Var, t *types.Interface) *types.Interface {
	if !t.IsMethodSet() { // a constraint
		return t
	}
	var methods []*types.Func
	for method := range t.Methods() {
		methods = append(methods, types.NewFunc(token.NoPos, m.home(method), method.Name(), m.copySignature(receiver, method.Signature())))
	}
	return types.NewInterfaceType(methods, nil).Complete()
}

func (m *merger) copySignature(receiver *types.Var, s *types.Signature) *types.Signature {
	tuple := func(t *types.Tuple) *types.Tuple {
		var all []*types.Var
		for v := range t.Variables() {
			all = append(all, types.NewParam(token.NoPos, m.merged, v.Name(), m.copy(v.Type())))
		}
		return types.NewTuple(all...)
	}
	return types.NewSignatureType(receiver, nil, nil, tuple(s.Params()), tuple(s.Results()), s.Variadic())
}
