//! Numbers that name the entries of a list, each kind with a type of its own so that none is taken for another.

/// A type that [`ids!`](crate::ids!) has declared, for code that works with any of them.
pub trait Id: Copy {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

/// Declares types that wrap a `u32`. The limits on an input keep every list shorter than that can count.
#[macro_export]
macro_rules! ids {
    ($($(#[$doc:meta])* $visibility:vis $name:ident),+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name($visibility u32);

        impl $name {
            #[inline]
            $visibility fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl $crate::Id for $name {
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )+};
}

/// Lets `whole[id]` stand for `whole.list[id.index()]`, for each kind of id with its list and the type of an entry.
#[macro_export]
macro_rules! indexed_by_ids {
    ($whole:ty { $($id:ty => $list:ident: $entry:ty,)+ }) => {$(
        impl std::ops::Index<$id> for $whole {
            type Output = $entry;

            #[inline]
            fn index(&self, id: $id) -> &$entry {
                &self.$list[id.index()]
            }
        }

        impl std::ops::IndexMut<$id> for $whole {
            #[inline]
            fn index_mut(&mut self, id: $id) -> &mut $entry {
                &mut self.$list[id.index()]
            }
        }
    )+};
}
