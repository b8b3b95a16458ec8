id: cubesplit_link_view
label: Cube-Split Link View
category: '[Cube-Split]/Link'
flags: [python, need_qt_gui]

parameters:
-   id: users
    label: Users
    dtype: int
    default: '1'
-   id: span
    label: Span (s)
    dtype: real
    default: '20'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: status
-   domain: message
    id: constellation
    optional: true

asserts:
- ${ 1 <= users <= 8 }
- ${ span > 0 }

templates:
    imports: from gnuradio import cubesplit
    make: |-
        cubesplit.link_view(${users}, span=${span})
        self._${id}_win = self.${id}.widget()
        ${gui_hint() % ('self._%s_win' % id)}

documentation: |-
    Shows each user's state, throughput, rate and constellation, the gain and the beam's age, and whether the samples keep real time. It says so when a link is lost or the samples stop.

    Connect "status" and "constellation" of every Station to it.

    Span: the seconds that the charts cover.

file_format: 1
