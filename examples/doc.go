// Package examples holds programs that extend polarforge through its public packages alone. To start
// from one, copy its folder. The tests here build each as a module of its own, as a user would.
package examples
