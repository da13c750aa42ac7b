from PySide6.QtCore import QCoreApplication, Qt

# The file dialogs of Windows and macOS have no widgets that a test could type in.
QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
