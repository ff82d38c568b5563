"""From a front to a decision that can be signed.

Choosing a plan, the meeting's questions, and what people take away are here: the page, the pictures, the report and the
workbooks. It may import `solver` and all below that, and never JAX.
"""
