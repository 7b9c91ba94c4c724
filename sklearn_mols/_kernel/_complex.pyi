from ._real import Kernel as Kernel
