# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens flowgraphs in a real editor of GRC, and prints what it shows as JSON.

Usage: drive_editor.py gtk|qt SEARCH,SEARCH,... FLOWGRAPH...

For each flowgraph it opens every block's dialog, and reports the error messages, the fields that
the dialogs changed, and where the blocks are drawn. It also types each search into the block tree.
"""

import importlib
import json
import os
import sys
import traceback

from gnuradio.grc import main


class Gtk:
    def __init__(self, app):
        self.window = app.main_window

    @classmethod
    def run(cls, session):
        import gi

        gi.require_version("Gtk", "3.0")
        gi.require_version("PangoCairo", "1.0")
        importlib.import_module(
            "gnuradio.grc.gui.Platform"
        )  # GRC's imports work only in this order.
        from gi.repository import GLib
        from gnuradio.grc.gui.Application import Application

        def run_with_session(app, run=Application.run):
            GLib.idle_add(lambda: session(cls(app)))
            return run(app)

        Application.run = run_with_session
        sys.argv[1:] = ["--gtk"] * hasattr(main, "run_gtk")
        main.main()

    def open(self, path):
        self.window.new_page(path, show=True)
        return self.window.current_page.flow_graph

    def open_dialog(self, block, confirm):
        from gnuradio.grc.gui.PropsDialog import PropsDialog

        dialog = PropsDialog(self.window, block)
        if confirm:
            dialog.response(-5)  # Gtk.ResponseType.OK
        dialog.destroy()

    def boxes(self, block):
        x, y = block.coordinate
        body = [x, y, x + block.width, y + block.height]
        return [body if block.is_horizontal() else block.get_extents(), block.get_extents_comment()]

    def search(self, text):
        tree, found = self.window.btwin, []
        tree.search_entry.set_text(text)
        tree.treeview.get_model().foreach(lambda model, _, row: found.append(model[row][1]))
        return found


class Qt:
    def __init__(self, app):
        self.app, self.window = app, app.MainWindow

    @classmethod
    def run(cls, session):
        from gnuradio.grc.gui_qt.grc import Application

        Application.run = lambda app: session(cls(app))
        sys.argv[1:] = ["--qt"]
        main.main()

    def open(self, path):
        self.window.open_triggered(path)
        return self.window.currentFlowgraphScene.core

    def open_dialog(self, block, confirm):
        block.gui.open_properties()
        dialog = block.gui.props_dialog
        dialog.accept() if confirm else dialog.hide()

    def boxes(self, block):
        return [block.gui.mapRectToScene(0, 0, block.gui.width, block.gui.height).getCoords()]

    def search(self, text):
        from qtpy import QtTest

        library = self.app.BlockLibrary
        library._search_bar.clear()
        QtTest.QTest.keyClicks(library._search_bar, text)
        labels = library._search_bar.completer().completionModel()
        found = (labels.index(row, 0).data() for row in range(labels.rowCount()))
        return [library._block_tree_flat[label].key for label in found]


def values_of(graph):
    return {
        f"{block.name}.{key}": param.value
        for block in graph.blocks
        if "onebitmimo" in block.key
        for key, param in block.params.items()
    }


def report_on(editor, path):
    graph = editor.open(path)
    messages = [f"{element}: {text}" for element, text in graph.iter_error_messages()]
    boxes = {block.name: editor.boxes(block) for block in graph.blocks}
    before = values_of(graph)
    for block in list(graph.blocks):
        # OK makes the editor check the whole flowgraph, so it is pressed only where it could harm.
        has_variable = any(p.options and p.value in graph.namespace for p in block.params.values())
        editor.open_dialog(block, confirm=has_variable)
    changed = [key for key, value in values_of(graph).items() if value != before[key]]
    return {"messages": messages, "changed": changed, "boxes": boxes}


def session(editor):
    try:
        found = {text: editor.search(text) for text in SEARCHES.split(",")}
        flowgraphs = {path: report_on(editor, path) for path in PATHS}
        print("\n" + json.dumps({"found": found, "flowgraphs": flowgraphs}), flush=True)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)  # An orderly end would ask whether to save.


if __name__ == "__main__":
    KIND, SEARCHES, *PATHS = sys.argv[1:]
    {"gtk": Gtk, "qt": Qt}[KIND].run(session)
