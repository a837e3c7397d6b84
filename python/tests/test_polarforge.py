"""Tests the installed module against the binary that POLARFORGE_BINARY names."""

import multiprocessing
import os
import signal
import subprocess
import tempfile
import threading
import time
import unittest
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np
import polarforge

TINY = {
    "code": {"n": np.int64(8), "k": 4},
    "model": {"type": "mlp", "hidden": [32]},
    "train": {"steps": 400, "batch": 64, "optimizer": {"learning_rate": np.float32(0.02)}},
    "evaluate": {"ebn0_db": np.arange(2, 5, 2), "min_frame_errors": 0, "max_frames": 1024, "baselines": [{"type": "sc", "name": "=1 ü 𝄞"}]},
}
WITH_CRC = {"code": {"n": 64, "k": 26, "crc": 6}}


class InAFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="it's a folder ")
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)
        warnings.simplefilter("error")
        self.random = np.random.default_rng(1)


class Runs(InAFolder):
    def test_train_read_and_decode(self):
        run = polarforge.train(TINY, settings={"name": "first"})
        self.assertEqual(run.path, Path("runs/first").absolute())
        self.assertEqual(os.listdir(), ["runs"])
        rows = run.results()
        self.assertEqual([(row["decoder"], row["ebn0_db"], row["frames"]) for row in rows][1:3], [("mlp", 4, 1024), ("=1 ü 𝄞", 2, 1024)])
        self.assertAlmostEqual(rows[0]["fer"], rows[0]["frame_errors"] / 1024)
        self.assertIsNone(rows[0]["probability"])
        self.assertEqual(polarforge.resume(run, settings={"train.steps": 450}).table("metrics")[-1]["stage"], "main+450")

        messages = self.random.integers(2, size=(500, 4))
        with polarforge.Codec(run) as codec:
            received = codec.modulate(messages) + 0.3 * self.random.normal(size=(500, 8))
            self.assertGreater(np.mean(codec.decode(received, received=True) == messages), 0.99)
            with self.assertRaisesRegex(polarforge.InputError, "needs the noise level; give it as ebn0_db"):
                codec.decode(received)

    def test_sweep_and_report(self):
        grid = polarforge.sweep(WITH_CRC, {"evaluate.baselines": [["sc"], [{"type": "scl", "list": 2}]], "seed": "0..1"}, "grid",
                                settings={"evaluate.ebn0_db": 1}, jobs=1)
        self.assertEqual({(row["decoder"], row["seed"]) for row in grid.results()}, {("sc", 0), ("sc", 1), ("scl", 0), ("scl", 1)})
        self.assertEqual(polarforge.report(grid, out="f.tex", rate="fer", only=["scl"]).read_text().count("addlegendentry"), 1)

    def test_paths_are_relative_to_the_current_folder(self):
        np.save("order.npy", [7, 6, 5, 4, 3, 2, 1, 0])
        self.assertEqual(polarforge.inspect({"code": {"n": 8, "k": 4, "order_file": Path("order.npy")}})["info_set"], [4, 5, 6, 7])

    def test_errors_and_warnings_are_the_binarys(self):
        with self.assertRaisesRegex(polarforge.InputError, r'^the experiment: unknown key "train.stepz"; did you mean "train.steps"\?$'):
            polarforge.train({**TINY, "train": {"stepz": 1}})
        with self.assertRaisesRegex(polarforge.InputError, "not a power of two"):
            polarforge.Codec({"code": {"n": 9, "k": 4}})
        with self.assertWarnsRegex(polarforge.Notice, "code.frozen_set"):
            polarforge.inspect({"code": {"n": 8, "info_set": [0, 1, 2, 4]}})
        with mock.patch.dict(os.environ, POLARFORGE_BINARY="absent"), self.assertRaisesRegex(polarforge.Error, "no program absent"):
            polarforge.inspect(TINY)
        self.assertEqual(os.listdir(), [])

    @unittest.skipIf(os.name == "nt", "needs signals")
    def test_an_interrupted_run_is_saved_and_stops(self):
        def interrupt():
            while not Path("long/metrics.csv").exists():
                time.sleep(0.01)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        threading.Thread(target=interrupt, daemon=True).start()
        with self.assertRaises(KeyboardInterrupt):
            polarforge.train(TINY, "long", settings={"train.steps": 10**8, "train.checkpoint_every": 50, "train.validate_every": 50})
        with self.assertRaises(ChildProcessError):
            os.waitpid(-1, os.WNOHANG)
        self.assertTrue(os.listdir("long/checkpoints"))


class Arrays(InAFolder):
    def setUp(self):
        super().setUp()
        self.codec = polarforge.Codec(WITH_CRC, "bp")
        self.addCleanup(self.codec.close)
        self.messages = self.random.integers(2, size=(5000, 26))
        self.llr = 3 * (1 - 2.0 * self.codec.encode(self.messages)) + 2.4 * self.random.normal(size=(5000, 64))

    def test_the_same_as_the_commands(self):
        Path("e.yaml").write_text(str(WITH_CRC))
        np.save("messages.npy", self.messages)
        np.save("llr.npy", self.llr)
        for command in [
            "encode e.yaml --in messages.npy --out bits.npy",
            "decode e.yaml --decoder bp --in llr.npy --out decoded.npy --crc crc.npy --attempts attempts.npy --soft soft.npy",
        ]:
            subprocess.run([os.environ["POLARFORGE_BINARY"], *command.split()], check=True)
        found = self.codec.examine(self.llr, crc=True, attempts=True, soft=True)
        self.assertTrue(0.5 < found.crc.mean() < 1)
        np.testing.assert_array_equal(self.codec.encode(self.messages), np.load("bits.npy"))
        for name, array in {"decoded": found.messages, "crc": found.crc, "attempts": found.attempts, "soft": found.soft}.items():
            np.testing.assert_array_equal(array, np.load(f"{name}.npy").squeeze(), name)

    def test_any_shape_and_layout(self):
        want = self.codec.decode(self.llr[:12])
        np.testing.assert_array_equal(self.codec.decode(self.llr[0].tolist()), want[0])
        np.testing.assert_array_equal(self.codec.decode(np.asfortranarray(self.llr[:12].reshape(3, 4, 64))), want.reshape(3, 4, 26))
        np.testing.assert_array_equal(self.codec.decode(self.llr.astype(">f8")[:12:2]), want[::2])
        self.assertEqual(self.codec.decode(self.llr[:0]).shape, (0, 26))
        self.assertEqual(self.codec.encode(self.messages[0] == 1).shape, (64,))

    def test_complex_samples(self):
        with polarforge.Codec({"code": {"nr": "uci", "k": 26, "e": 96}, "channel": {"modulation": "16qam"}}) as codec:
            symbols = codec.modulate(self.messages).view(np.complex64)
            self.assertEqual(symbols.shape, (5000, 24))
            np.testing.assert_array_equal(codec.decode(symbols, received=True, esn0_db=20), self.messages)

    def test_refusals_leave_the_process_running(self):
        want, process = self.codec.decode(self.llr), self.codec._server._process
        damaged = self.llr.copy()
        damaged[4321, 7] = np.nan
        for pattern, call in {
            r"values\[4321, 7\] is NaN": lambda: self.codec.decode(damaged),
            "looks transposed": lambda: self.codec.decode(self.llr.T),
            "type complex128": lambda: self.codec.decode(self.llr * 1j),
            r"messages\[0, 0\] is 256": lambda: self.codec.encode(np.full((2, 26), 256)),
            "messages have the type <U1": lambda: self.codec.encode(list("01" * 13)),
            "does not suit the channel": lambda: self.codec.decode(self.llr, probability=0.1),
        }.items():
            with self.subTest(pattern), self.assertRaisesRegex(polarforge.InputError, pattern):
                call()
        with self.assertWarnsRegex(polarforge.Notice, "opposite sign"):
            self.codec.decode(-self.llr)
        np.testing.assert_array_equal(self.codec.decode(self.llr), want)
        self.assertIs(self.codec._server._process, process)

    def test_a_process_that_dies_is_reported_and_replaced(self):
        want = self.codec.decode(self.llr)
        self.codec._server._process.kill()
        with self.assertRaisesRegex(polarforge.Error, "ended with the status"):
            self.codec.decode(self.llr)
        np.testing.assert_array_equal(self.codec.decode(self.llr), want)

    def test_bits_can_be_turned_into_signs(self):
        decoded = self.codec.decode(1 - 2 * self.codec.encode(self.messages))
        np.testing.assert_array_equal(1 - 2 * decoded, 1 - 2 * self.messages)

    @unittest.skipIf(os.name == "nt", "needs fork")
    def test_forked_workers_start_their_own_process(self):
        want, parents = self.codec.decode(self.llr[:100]), self.codec._server._process

        def work():
            np.testing.assert_array_equal(self.codec.decode(self.llr[:100]), want)
            self.assertNotEqual(self.codec._server._process.pid, parents.pid)
            self.codec.close()

        warnings.filterwarnings("ignore", "This process.*multi-threaded")
        worker = multiprocessing.get_context("fork").Process(target=work)
        worker.start()
        worker.join()
        self.assertEqual(worker.exitcode, 0)
        np.testing.assert_array_equal(self.codec.decode(self.llr[:100]), want)
        self.assertIs(self.codec._server._process, parents)

    def test_threads_share_a_codec(self):
        with ThreadPoolExecutor(4) as pool:
            parts = list(pool.map(self.codec.decode, np.split(self.llr, 20)))
        np.testing.assert_array_equal(np.concatenate(parts), self.codec.decode(self.llr))
