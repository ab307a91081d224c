//! The integer and floating-point types.

macro_rules! int_types {
    ($($variant:ident $name:literal $signed:literal $bits:literal,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum IntTy {
            $($variant,)+
            /// An integer whose type could not be told. It counts as signed and widest.
            Any,
        }

        impl IntTy {
            pub(crate) fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)+
                    _ => None,
                }
            }

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                    Self::Any => "{integer}",
                }
            }

            pub(crate) fn is_signed(self) -> bool {
                match self {
                    $(Self::$variant => $signed,)+
                    Self::Any => true,
                }
            }

            /// Pointers are taken to have 64 bits.
            pub(crate) fn bits(self) -> u32 {
                match self {
                    $(Self::$variant => $bits,)+
                    Self::Any => 128,
                }
            }
        }
    };
}

int_types! {
    U8 "u8" false 8,
    U16 "u16" false 16,
    U32 "u32" false 32,
    U64 "u64" false 64,
    U128 "u128" false 128,
    Usize "usize" false 64,
    I8 "i8" true 8,
    I16 "i16" true 16,
    I32 "i32" true 32,
    I64 "i64" true 64,
    I128 "i128" true 128,
    Isize "isize" true 64,
}

impl IntTy {
    pub(crate) fn min_value(self) -> i128 {
        if self.is_signed() {
            i128::MIN >> (128 - self.bits())
        } else {
            0
        }
    }

    pub(crate) fn max_value(self) -> u128 {
        u128::MAX >> (128 - self.bits() + u32::from(self.is_signed()))
    }

    /// The result of casting `value` to this type, if it fits an `i128`.
    pub(crate) fn wrap(self, value: i128) -> Option<i128> {
        let spare = 128 - self.bits();
        if self.is_signed() {
            Some(value << spare >> spare)
        } else {
            (value.cast_unsigned() << spare >> spare).try_into().ok()
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FloatTy {
    F32,
    F64,
    /// One of the two.
    Any,
}

impl FloatTy {
    pub(crate) fn from_name(name: &str) -> Option<Self> {
        [Self::F32, Self::F64]
            .into_iter()
            .find(|float| float.name() == name)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::F32 => "f32",
            Self::F64 => "f64",
            Self::Any => "{float}",
        }
    }
}
