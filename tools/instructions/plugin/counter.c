// A plugin for qemu-user 7 or 8 that prints "instructions: N" when the program ends.
// Debian ships no header for plugins, so the few functions in use are declared here.
#include <stdint.h>
#include <stdio.h>

size_t qemu_plugin_tb_n_insns(const void *block);
void qemu_plugin_register_vcpu_tb_exec_cb(void *block, void (*run)(unsigned, void *), int flags, void *data);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t plugin, void (*translated)(uint64_t, void *));
void qemu_plugin_register_atexit_cb(uint64_t plugin, void (*ended)(uint64_t, void *), void *data);

int qemu_plugin_version = 1;

static _Atomic unsigned long long count;

static void run(unsigned cpu, void *size) { count += (uintptr_t)size; }

static void translated(uint64_t plugin, void *block) {
	qemu_plugin_register_vcpu_tb_exec_cb(block, run, 0, (void *)qemu_plugin_tb_n_insns(block));
}

static void ended(uint64_t plugin, void *unused) { fprintf(stderr, "instructions: %llu\n", count); }

int qemu_plugin_install(uint64_t plugin, const void *info, int argc, char **argv) {
	qemu_plugin_register_vcpu_tb_trans_cb(plugin, translated);
	qemu_plugin_register_atexit_cb(plugin, ended, NULL);
	return 0;
}
