"""One lock for what cannot belong to a call, since Python keeps one of it for the whole process.

Hold it to change the warnings filters, or to import a package late: two threads that enter a
package by different modules can each find the other's half made. Numba does both as it compiles,
so the lock is numba's own. A thread that holds it may take it again.
"""

from numba.core.compiler_lock import global_compiler_lock

EXCLUSIVE = global_compiler_lock
