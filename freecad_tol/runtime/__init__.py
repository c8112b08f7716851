"""Finding FreeCAD, snapshots, workers, the journal, the cluster."""
