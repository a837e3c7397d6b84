package atomicfile

import (
	"os"
	"sync"
)

// underway is what the process is writing, so that it can exit at any moment and leave nothing half done.
var underway = newRegister()

type register struct {
	mutex       sync.Mutex
	released    *sync.Cond
	holds       int
	temporaries map[string]bool
}

func newRegister() *register {
	r := &register{temporaries: map[string]bool{}}
	r.released = sync.NewCond(&r.mutex)
	return r
}

// Hold makes Exit wait until release is called. It is for writes that save work, and that wait for
// nothing but the disk.
func Hold() (release func()) {
	underway.mutex.Lock()
	defer underway.mutex.Unlock()
	underway.holds++
	return func() {
		underway.mutex.Lock()
		defer underway.mutex.Unlock()
		underway.holds--
		underway.released.Broadcast()
	}
}

// Exit waits until nothing is held, removes the temporary files of all other writes, and calls exit,
// which should end the process. No write can begin in the meantime.
func Exit(exit func()) {
	underway.mutex.Lock()
	defer underway.mutex.Unlock()
	for underway.holds > 0 {
		underway.released.Wait()
	}
	for name := range underway.temporaries {
		_ = os.Remove(name)
	}
	exit()
}

// create makes a temporary file, and notes it.
func (r *register) create(name string, mode os.FileMode) (*os.File, error) {
	defer Hold()()
	file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err == nil {
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.temporaries[name] = true
	}
	return file, err
}

// forget notes that a temporary file has been moved or removed.
func (r *register) forget(name string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	delete(r.temporaries, name)
}
